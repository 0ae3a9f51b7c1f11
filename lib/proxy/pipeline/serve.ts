import { Readable } from 'node:stream';
import type { Entry } from '@/lib/cache/entry';
import { type Usability, usabilityOf } from '@/lib/cache/freshness/expiry';
import { type Bypass, type CacheRequest, judgeRequest, type Lookup } from '@/lib/cache/request/key';
import { judgeResponse } from '@/lib/cache/response/storable';
import { matchesVary, namesOf } from '@/lib/cache/http/vary';
import type { Reason } from '@/lib/contracts/reasons/cache';
import type { RequestContext, Exchange } from '@/lib/proxy/request/exchange';
import {
  responseHeadOf,
  type Fill,
  type Filled,
  fillFor,
  graceReason,
  revalidateInBackground,
  runFill,
} from '@/lib/proxy/fill/fill';
import { find, findInMemory, type Found } from '@/lib/proxy/entries/find';
import { collapseKey, isFailure, type Landing } from '@/lib/proxy/fill/collapsed-requests';
import { deliverStored, isSentWhole } from '@/lib/proxy/esi/stored';
import { toCacheRequest } from '@/lib/proxy/request/inbound';
import { interimRelay } from '@/lib/proxy/respond/interim';
import { answerByOrigin, observing } from '@/lib/proxy/key-checks/run';
import { discard, type OriginResponse } from '@/lib/proxy/origin/client';
import { pass } from './pass';
import { findPublicFile, notePublicFile } from './public-files';
import { bypassStatus, type CacheStatus } from '@/lib/proxy/respond/cache-status';
import { sendFailure, sendSynthetic } from '@/lib/proxy/respond/synthetic';
import { passRange, sendRangeEarly } from '@/lib/proxy/respond/range';
import { sendRelayed } from '@/lib/proxy/respond/relayed';
import { type StoredResponse, storedResponse } from '@/lib/proxy/respond/stored';
import type { Site } from '@/lib/proxy/sites/site';
import { forVisitor, sendUnshared, wasUsedUp } from './uncacheable';

/** A range is cut from a body that is still arriving after this long. */
const RANGE_WAIT_MS = 50;

/** A waiter can find that the response was for another Vary variant, and then waits once more, for its own. */
const MAX_WAITS = 2;

export function usabilityFor(site: Site, entry: Entry | undefined, lookup: Lookup): Usability | undefined {
  const expiry = entry && site.statusOf(entry.head).expiry;
  return expiry && usabilityOf(expiry, lookup.directives, Date.now());
}

export function missStatus(
  site: Site,
  { entry, heads }: Found,
  usability: Usability | undefined,
): CacheStatus {
  const miss = (reason: CacheStatus['reason'], forwarded: CacheStatus['forwarded']): CacheStatus => ({
    outcome: 'miss',
    reason,
    forwarded,
  });
  if (!entry) return heads.length > 0 ? miss('new-variant', 'vary-miss') : miss('not-cached', 'uri-miss');
  if (site.statusOf(entry.head).purge.state !== 'untouched')
    return miss('purged', usability ? 'stale' : 'uri-miss');
  return usability === 'refused' ? miss('request-no-cache', 'request') : miss('expired', 'stale');
}

/** Serves the previous copy in place of a failure, when its terms allow (RFC 5861 §4). Returns whether it did. */
function sendStaleInstead(exchange: Exchange, { lookup, previous }: Fill, landing: Landing): boolean {
  // Asked afresh, because a purge may have come while the origin was failing.
  const expiry = previous && exchange.site.statusOf(previous.head).expiry;
  if (!previous || !expiry || !isFailure(landing)) return false;
  const until = landing.type === 'failed' ? expiry.staleIfUnreachableUntil : expiry.staleIfErrorUntil;
  if (Date.now() >= until) return false;
  deliverStored(exchange, lookup, previous, {
    outcome: 'grace',
    reason: 'stale-if-error',
    forwarded: 'stale',
  });
  return true;
}

/** A URL's first copy, which was made for this visitor before it was known that they need another. */
interface FirstFetch {
  fill: Fill;
  entry: Entry;
}

/** Sends a copy, unless the key checks have the origin answer this visitor. Then it returns a promise. */
function sendCopy(
  exchange: Exchange,
  lookup: Lookup,
  entry: Entry,
  cacheStatus: CacheStatus,
  ownFetch?: Fill,
): Promise<void> | undefined {
  const detour = exchange.context.keyChecks.detour(exchange, lookup, entry.head, ownFetch !== undefined);
  if (!detour) return void deliverStored(exchange, lookup, entry, cacheStatus);
  const usedUp = async (second: OriginResponse): Promise<boolean> =>
    ownFetch !== undefined && wasUsedUp(exchange, ownFetch, entry.head, second);
  if (detour.reason !== 'key-check') {
    const observe = observing(exchange, detour.check);
    return pass(exchange, bypassStatus(detour.reason), async (response) => {
      if (!(await usedUp(response))) return observe(response);
      discard(response);
      const body = Readable.from([entry.bodies.source ?? entry.bodies.identity]);
      return forVisitor(exchange, lookup, { ...entry.head, body, framed: true });
    });
  }
  const checked: CacheStatus = ownFetch ? { ...cacheStatus, reason: 'key-check' } : bypassStatus('key-check');
  // The copy is judged again, because a purge may have come while the origin was failing.
  return answerByOrigin(exchange, detour.check, { copy: entry, cacheStatus: checked, usedUp }).then(
    (answered) => (answered ? undefined : serveAgain(exchange, 0)),
  );
}

async function sendFilled(
  exchange: Exchange,
  fill: Fill,
  filled: Filled,
  miss: CacheStatus,
  first?: FirstFetch,
): Promise<void> {
  const { site, lookup } = fill;
  const second = filled.type === 'stored' ? filled.entry.head : filled.type === 'unstored' && filled.response;
  if (first && second && (await wasUsedUp(exchange, first.fill, first.entry.head, second))) {
    if (filled.type === 'unstored') discard(filled.response);
    return deliverStored(exchange, lookup, first.entry, miss);
  }
  if (filled.type === 'stored') {
    const { entry, originStatus } = filled;
    const names = namesOf(entry.head.vary);
    const newlyVaried = !site.rules.standard && names.some((name) => !fill.varied.includes(name));
    if (newlyVaried && !matchesVary(entry.head.vary, lookup.headers(names))) {
      // Only now has the origin said what it varies on, so this is the copy for those who lack it.
      const flight = collapseKey(site, lookup, names);
      const next = { ...fill, flight, varied: names, hasCopies: true, previous: undefined };
      return serveMiss(exchange, next, miss, 0, { fill, entry });
    }
    const stored = site.statusOf(entry.head).expiry !== undefined;
    const reason = originStatus === 304 ? 'revalidated' : miss.reason;
    return sendCopy(exchange, lookup, entry, { ...miss, reason, originStatus, stored }, fill);
  }
  if (sendStaleInstead(exchange, fill, filled))
    return filled.type === 'unstored' ? discard(filled.response) : undefined;
  if (filled.type === 'failed') return sendFailure(exchange, filled.reason, miss);
  return sendUnshared(exchange, fill, filled.response, { ...miss, outcome: 'pass', reason: filled.reason });
}

async function fetchFor(
  exchange: Exchange,
  fill: Fill,
  miss: CacheStatus,
  first?: FirstFetch,
): Promise<void> {
  const { request, context, site } = exchange;
  const ranged = request.headers.range !== undefined;
  const streams =
    request.method === 'GET' && !fill.lookup.hasFragmentCookie && !(ranged && site.rules.standard);
  let streaming: Promise<void> | undefined;
  const onSlow = (response: OriginResponse, sendable: boolean): void => {
    if (!sendable) discard(response);
    streaming = (async () => {
      if (!sendable) return passRange(exchange, miss);
      if (ranged) return sendRangeEarly(exchange, response, miss);
      return sendRelayed(exchange, forVisitor(exchange, fill.lookup, response), miss);
    })();
    // It is awaited once the fetch has ended.
    streaming.catch(() => {});
  };
  const filled = await runFill(context, {
    ...fill,
    onSlow: streams ? onSlow : undefined,
    slowAfterMs: ranged ? RANGE_WAIT_MS : undefined,
    onInterim: interimRelay(exchange),
  });
  await (streaming ?? sendFilled(exchange, fill, filled, miss, first));
}

function serveInGrace(exchange: Exchange, fill: Fill, entry: Entry): Promise<void> | undefined {
  const { context } = exchange;
  const failing = isFailure(context.collapsed.setback(fill.flight));
  const cacheStatus: CacheStatus = { outcome: 'grace', reason: graceReason(exchange.site, entry, failing) };
  if (failing) return void deliverStored(exchange, fill.lookup, entry, cacheStatus);
  const sending = sendCopy(exchange, fill.lookup, entry, cacheStatus);
  if (!context.collapsed.underWay(fill.flight)) void revalidateInBackground(context, fill);
  return sending;
}

/** Sends the visitor's own request for a URL that is not expected to be stored. If that proves wrong, a copy is made behind it. */
function passUnshared(exchange: Exchange, fill: Fill, miss: CacheStatus, reason: Reason): Promise<void> {
  const { context, site } = exchange;
  const cacheStatus: CacheStatus = { ...miss, outcome: 'pass', reason };
  const observe = observing(exchange, context.keyChecks.onPass(exchange, reason));
  return pass(exchange, cacheStatus, (response) => {
    const freshness = judgeResponse(site.rules, responseHeadOf(fill, response, Date.now()));
    const fits = reason !== 'too-large' && reason !== 'too-many-variants';
    if (!freshness.storable)
      cacheStatus.reason = response.status === 304 || response.status === 206 ? reason : freshness.reason;
    else if (!context.collapsed.setback(fill.flight) && !context.collapsed.underWay(fill.flight)) {
      if (fits) Object.assign(cacheStatus, miss);
      void revalidateInBackground(context, fill);
    }
    return observe(response);
  });
}

/** Starts over, because the settings may have changed during a wait. */
function serveAgain(exchange: Exchange, waits: number): Promise<void> | undefined {
  const site = exchange.context.fleet.byId(exchange.site.id) ?? exchange.site;
  const request = toCacheRequest(site, exchange.incoming, exchange.request.target);
  return serve({ ...exchange, site, request }, waits);
}

async function serveMiss(
  exchange: Exchange,
  fill: Fill,
  miss: CacheStatus,
  waits: number,
  first?: FirstFetch,
): Promise<void> {
  const { collapsed } = exchange.context;
  const setback = collapsed.setback(fill.flight);
  let landing = isFailure(setback) ? undefined : setback;
  // A response that was stored and is at once unusable must be validated for each visitor, so there is no sense in queueing.
  const mayWait =
    !landing && waits < (miss.reason === 'new-variant' || miss.reason === 'purged' ? MAX_WAITS : 1);
  const flight = mayWait ? collapsed.underWay(fill.flight) : undefined;
  const { site, request, context } = exchange;
  if (flight && request.headers.range !== undefined && !site.rules.standard) return passRange(exchange, miss);
  if (flight) {
    landing = await flight;
    if (landing.type === 'stored') return serveAgain(exchange, waits + 1);
    if (sendStaleInstead(exchange, fill, landing)) return;
    if (landing.type === 'failed') return sendFailure(exchange, landing.reason, miss);
  }
  // With no copy to fall back on, a failing origin is not asked twice for each visitor.
  const latest = landing ?? (fill.previous ? undefined : setback);
  const unshared =
    latest?.type === 'unstored' ? latest.reason : context.hitForMiss.expects(fill, fill.hasCopies);
  if (unshared && !fill.lookup.isUnmodified(fill.varied)) return passUnshared(exchange, fill, miss, unshared);
  return fetchFor(exchange, fill, miss, first);
}

export const FRESH: CacheStatus = { outcome: 'hit', reason: 'fresh' };

function freshStatus(waits: number): CacheStatus {
  return waits === 0 ? FRESH : { outcome: 'hit', reason: 'collapsed', forwarded: 'uri-miss' };
}

async function serveFromStore(exchange: Exchange, lookup: Lookup, waits: number): Promise<void> {
  const { context, site, request, outgoing } = exchange;
  const { position } = context.fleet;
  const found = await find(context, site, lookup);
  if (context.fleet.position !== position) return serveAgain(exchange, waits);
  const { entry } = found;
  const usability = usabilityFor(site, entry, lookup);
  if (entry && usability === 'fresh') return sendCopy(exchange, lookup, entry, freshStatus(waits));
  if (entry && usability === 'max-stale')
    return deliverStored(exchange, lookup, entry, { outcome: 'grace', reason: 'max-stale' });
  const fill = fillFor(site, lookup, position, found);
  if (entry && usability === 'grace') return serveInGrace(exchange, fill, entry);

  if (lookup.directives.has('only-if-cached')) {
    return sendSynthetic(outgoing, {
      status: 504,
      reason: 'only-if-cached',
      body: 'No usable copy of this URL is stored.',
    });
  }
  const miss = missStatus(site, found, usability);
  if (waits === 0) context.earlyHints.send(exchange, lookup.target, entry?.head);
  if (site.rules.standard) {
    // With nothing to validate, a standard cache forwards what it was asked.
    const { range, 'if-none-match': noneMatch, 'if-modified-since': since } = request.headers;
    if (request.method === 'HEAD' && !usability) return pass(exchange, miss);
    if (!usability && (range ?? noneMatch ?? since) !== undefined)
      return fetchFor(exchange, { ...fill, conditions: 'visitors' }, miss);
  }
  return serveMiss(exchange, fill, miss, waits);
}

/** The site's state first, and then its rules. The inspector asks this too. */
export function judgeVisit(site: Site, request: CacheRequest): Lookup | Bypass {
  if (site.row.paused) return { cacheable: false, reason: 'site-paused' };
  if (site.inDevelopment(Date.now())) return { cacheable: false, reason: 'development-mode' };
  const verdict = judgeRequest(site.rules, request);
  return (
    (!verdict.cacheable && verdict.reason === 'unknown-query' && findPublicFile(site, request)) || verdict
  );
}

function freshInMemory({ context, site }: RequestContext, lookup: Lookup): Entry | undefined {
  const entry = findInMemory(context, site, lookup);
  return usabilityFor(site, entry, lookup) === 'fresh' ? entry : undefined;
}

/** What `serve` would send at once and in one piece, if anything. Nothing is sent or counted. */
export function plainHit(
  asked: RequestContext,
  lookup: Lookup,
): { entry: Entry; response: StoredResponse } | undefined {
  const entry = freshInMemory(asked, lookup);
  if (!entry || !isSentWhole(lookup, entry) || asked.context.keyChecks.detour(asked, lookup, entry.head))
    return undefined;
  return { entry, response: storedResponse(asked, lookup, entry, FRESH) };
}

/** Answers a visitor. A hit in memory is sent in this same turn of the event loop, and then nothing is returned. */
export function serve(exchange: Exchange, waits = 0): Promise<void> | undefined {
  const lookup = judgeVisit(exchange.site, exchange.request);
  if (!lookup.cacheable) {
    const observe = observing(exchange, exchange.context.keyChecks.onPass(exchange, lookup.reason));
    return pass(exchange, bypassStatus(lookup.reason), (response) => {
      if (lookup.reason === 'unknown-query') notePublicFile(exchange, response);
      return observe(response);
    });
  }
  const entry = freshInMemory(exchange, lookup);
  return entry
    ? sendCopy(exchange, lookup, entry, freshStatus(waits))
    : serveFromStore(exchange, lookup, waits);
}
