import { Readable } from 'node:stream';
import type { Entry } from '@/lib/cache/entry';
import { type Use, useOf } from '@/lib/cache/freshness/expiry';
import { type Bypass, type CacheRequest, judgeRequest, type Lookup } from '@/lib/cache/request/key';
import { judgeResponse } from '@/lib/cache/response/storable';
import { matchesVary, namesOf } from '@/lib/cache/http/vary';
import type { Reason } from '@/lib/contracts/reasons/cache';
import type { Asked, Exchange } from '@/lib/proxy/request/exchange';
import {
  describeReply,
  type Fill,
  type Filled,
  fillFor,
  graceReason,
  renewInBackground,
  runFill,
} from '@/lib/proxy/fill/fill';
import { find, findInMemory, type Found } from '@/lib/proxy/entries/find';
import { flightKey, isFailure, type Landing } from '@/lib/proxy/fill/collapsed-requests';
import { deliverStored, isSentWhole } from '@/lib/proxy/esi/stored';
import { toCacheRequest } from '@/lib/proxy/request/inbound';
import { interimRelay } from '@/lib/proxy/respond/interim';
import { answerByOrigin, observing } from '@/lib/proxy/key-checks/run';
import { discard, type OriginReply } from '@/lib/proxy/origin/client';
import { pass } from './pass';
import { findPublicFile, notePublicFile } from './public-files';
import { bypassReport, type Report } from '@/lib/proxy/respond/cache-status';
import { sendFailure, sendOwn } from '@/lib/proxy/respond/synthetic';
import { passRange, sendRangeEarly } from '@/lib/proxy/respond/range';
import { sendRelayed } from '@/lib/proxy/respond/relayed';
import { type StoredReply, storedReply } from '@/lib/proxy/respond/stored';
import type { Site } from '@/lib/proxy/sites/site';
import { forVisitor, sendUnshared, wasUsedUp } from './uncacheable';

/** A range is cut from a body that is still arriving after this long. */
const RANGE_WAIT_MS = 50;

/** A waiter can find that the reply was for another Vary variant, and then waits once more, for its own. */
const MAX_WAITS = 2;

export function useFor(site: Site, entry: Entry | undefined, lookup: Lookup): Use | undefined {
  const schedule = entry && site.standingOf(entry.head).schedule;
  return schedule && useOf(schedule, lookup.directives, Date.now());
}

export function missReport(site: Site, { entry, heads }: Found, use: Use | undefined): Report {
  const miss = (reason: Report['reason'], forwarded: Report['forwarded']): Report => ({
    outcome: 'miss',
    reason,
    forwarded,
  });
  if (!entry) return heads.length > 0 ? miss('new-variant', 'vary-miss') : miss('not-cached', 'uri-miss');
  if (site.standingOf(entry.head).purge.state !== 'untouched')
    return miss('purged', use ? 'stale' : 'uri-miss');
  return use === 'refused' ? miss('request-no-cache', 'request') : miss('expired', 'stale');
}

/** Serves the previous copy in place of a failure, when its terms allow (RFC 5861 §4). Returns whether it did. */
function sendStaleInstead(exchange: Exchange, { lookup, previous }: Fill, landing: Landing): boolean {
  // Asked afresh, because a purge may have come while the origin was failing.
  const schedule = previous && exchange.site.standingOf(previous.head).schedule;
  if (!previous || !schedule || !isFailure(landing)) return false;
  const until = landing.type === 'failed' ? schedule.unreachableUntil : schedule.failingUntil;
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
  report: Report,
  ownFetch?: Fill,
): Promise<void> | undefined {
  const detour = exchange.context.keyChecks.detour(exchange, lookup, entry.head, ownFetch !== undefined);
  if (!detour) return void deliverStored(exchange, lookup, entry, report);
  const usedUp = async (second: OriginReply): Promise<boolean> =>
    ownFetch !== undefined && wasUsedUp(exchange, ownFetch, entry.head, second);
  if (detour.reason !== 'key-check') {
    const observe = observing(exchange, detour.check);
    return pass(exchange, bypassReport(detour.reason), async (reply) => {
      if (!(await usedUp(reply))) return observe(reply);
      discard(reply);
      const body = Readable.from([entry.bodies.source ?? entry.bodies.identity]);
      return forVisitor(exchange, lookup, { ...entry.head, body, framed: true });
    });
  }
  const checked: Report = ownFetch ? { ...report, reason: 'key-check' } : bypassReport('key-check');
  // The copy is judged again, because a purge may have come while the origin was failing.
  return answerByOrigin(exchange, detour.check, { copy: entry, report: checked, usedUp }).then((answered) =>
    answered ? undefined : serveAgain(exchange, 0),
  );
}

async function sendFilled(
  exchange: Exchange,
  fill: Fill,
  filled: Filled,
  miss: Report,
  first?: FirstFetch,
): Promise<void> {
  const { site, lookup } = fill;
  const second = filled.type === 'stored' ? filled.entry.head : filled.type === 'unstored' && filled.reply;
  if (first && second && (await wasUsedUp(exchange, first.fill, first.entry.head, second))) {
    if (filled.type === 'unstored') discard(filled.reply);
    return deliverStored(exchange, lookup, first.entry, miss);
  }
  if (filled.type === 'stored') {
    const { entry, originStatus } = filled;
    const names = namesOf(entry.head.vary);
    const newlyVaried = !site.rules.standard && names.some((name) => !fill.varied.includes(name));
    if (newlyVaried && !matchesVary(entry.head.vary, lookup.headers(names))) {
      // Only now has the origin said what it varies on, so this is the copy for those who lack it.
      const flight = flightKey(site, lookup, names);
      const next = { ...fill, flight, varied: names, hasCopies: true, previous: undefined };
      return serveMiss(exchange, next, miss, 0, { fill, entry });
    }
    const stored = site.standingOf(entry.head).schedule !== undefined;
    const reason = originStatus === 304 ? 'revalidated' : miss.reason;
    return sendCopy(exchange, lookup, entry, { ...miss, reason, originStatus, stored }, fill);
  }
  if (sendStaleInstead(exchange, fill, filled))
    return filled.type === 'unstored' ? discard(filled.reply) : undefined;
  if (filled.type === 'failed') return sendFailure(exchange, filled.reason, miss);
  return sendUnshared(exchange, fill, filled.reply, { ...miss, outcome: 'pass', reason: filled.reason });
}

async function fetchFor(exchange: Exchange, fill: Fill, miss: Report, first?: FirstFetch): Promise<void> {
  const { request, context, site } = exchange;
  const ranged = request.headers.range !== undefined;
  const streams = request.method === 'GET' && !fill.lookup.named && !(ranged && site.rules.standard);
  let streaming: Promise<void> | undefined;
  const onSlow = (reply: OriginReply, sendable: boolean): void => {
    if (!sendable) discard(reply);
    streaming = (async () => {
      if (!sendable) return passRange(exchange, miss);
      if (ranged) return sendRangeEarly(exchange, reply, miss);
      return sendRelayed(exchange, forVisitor(exchange, fill.lookup, reply), miss);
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
  const failing = isFailure(context.flights.setback(fill.flight));
  const report: Report = { outcome: 'grace', reason: graceReason(exchange.site, entry, failing) };
  if (failing) return void deliverStored(exchange, fill.lookup, entry, report);
  const sending = sendCopy(exchange, fill.lookup, entry, report);
  if (!context.flights.underWay(fill.flight)) void renewInBackground(context, fill);
  return sending;
}

/** Sends the visitor's own request for a URL that is not expected to be stored. If that proves wrong, a copy is made behind it. */
function passUnshared(exchange: Exchange, fill: Fill, miss: Report, reason: Reason): Promise<void> {
  const { context, site } = exchange;
  const report: Report = { ...miss, outcome: 'pass', reason };
  const observe = observing(exchange, context.keyChecks.onPass(exchange, reason));
  return pass(exchange, report, (reply) => {
    const terms = judgeResponse(site.rules, describeReply(fill, reply, Date.now()));
    const fits = reason !== 'too-large' && reason !== 'too-many-variants';
    if (!terms.storable) report.reason = reply.status === 304 || reply.status === 206 ? reason : terms.reason;
    else if (!context.flights.setback(fill.flight) && !context.flights.underWay(fill.flight)) {
      if (fits) Object.assign(report, miss);
      void renewInBackground(context, fill);
    }
    return observe(reply);
  });
}

/** Starts over, because the settings may have changed during a wait. */
function serveAgain(exchange: Exchange, waits: number): Promise<void> | undefined {
  const site = exchange.context.fleet.byId(exchange.site.id) ?? exchange.site;
  const request = toCacheRequest(site, exchange.message, exchange.request.target);
  return serve({ ...exchange, site, request }, waits);
}

async function serveMiss(
  exchange: Exchange,
  fill: Fill,
  miss: Report,
  waits: number,
  first?: FirstFetch,
): Promise<void> {
  const { flights } = exchange.context;
  const setback = flights.setback(fill.flight);
  let landing = isFailure(setback) ? undefined : setback;
  // A reply that was stored and is at once unusable must be validated for each visitor, so there is no sense in queueing.
  const mayWait =
    !landing && waits < (miss.reason === 'new-variant' || miss.reason === 'purged' ? MAX_WAITS : 1);
  const flight = mayWait ? flights.underWay(fill.flight) : undefined;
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
  if (unshared && !fill.lookup.faithful(fill.varied)) return passUnshared(exchange, fill, miss, unshared);
  return fetchFor(exchange, fill, miss, first);
}

export const FRESH: Report = { outcome: 'hit', reason: 'fresh' };

function freshReport(waits: number): Report {
  return waits === 0 ? FRESH : { outcome: 'hit', reason: 'collapsed', forwarded: 'uri-miss' };
}

async function serveFromStore(exchange: Exchange, lookup: Lookup, waits: number): Promise<void> {
  const { context, site, request, response } = exchange;
  const { position } = context.fleet;
  const found = await find(context, site, lookup);
  if (context.fleet.position !== position) return serveAgain(exchange, waits);
  const { entry } = found;
  const use = useFor(site, entry, lookup);
  if (entry && use === 'fresh') return sendCopy(exchange, lookup, entry, freshReport(waits));
  if (entry && use === 'max-stale')
    return deliverStored(exchange, lookup, entry, { outcome: 'grace', reason: 'max-stale' });
  const fill = fillFor(site, lookup, position, found);
  if (entry && use === 'grace') return serveInGrace(exchange, fill, entry);

  if (lookup.directives.has('only-if-cached')) {
    return sendOwn(response, {
      status: 504,
      reason: 'only-if-cached',
      body: 'No usable copy of this URL is stored.',
    });
  }
  const miss = missReport(site, found, use);
  if (waits === 0) context.earlyHints.send(exchange, lookup.target, entry?.head);
  if (site.rules.standard) {
    // With nothing to validate, a standard cache forwards what it was asked.
    const { range, 'if-none-match': noneMatch, 'if-modified-since': since } = request.headers;
    if (request.method === 'HEAD' && !use) return pass(exchange, miss);
    if (!use && (range ?? noneMatch ?? since) !== undefined)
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

function freshInMemory({ context, site }: Asked, lookup: Lookup): Entry | undefined {
  const entry = findInMemory(context, site, lookup);
  return useFor(site, entry, lookup) === 'fresh' ? entry : undefined;
}

/** What `serve` would send at once and in one piece, if anything. Nothing is sent or counted. */
export function plainHit(asked: Asked, lookup: Lookup): { entry: Entry; reply: StoredReply } | undefined {
  const entry = freshInMemory(asked, lookup);
  if (!entry || !isSentWhole(lookup, entry) || asked.context.keyChecks.detour(asked, lookup, entry.head))
    return undefined;
  return { entry, reply: storedReply(asked, lookup, entry, FRESH) };
}

/** Answers a visitor. A hit in memory is sent in this same turn of the event loop, and then nothing is returned. */
export function serve(exchange: Exchange, waits = 0): Promise<void> | undefined {
  const lookup = judgeVisit(exchange.site, exchange.request);
  if (!lookup.cacheable) {
    const observe = observing(exchange, exchange.context.keyChecks.onPass(exchange, lookup.reason));
    return pass(exchange, bypassReport(lookup.reason), (reply) => {
      if (lookup.reason === 'unknown-query') notePublicFile(exchange, reply);
      return observe(reply);
    });
  }
  const entry = freshInMemory(exchange, lookup);
  return entry
    ? sendCopy(exchange, lookup, entry, freshReport(waits))
    : serveFromStore(exchange, lookup, waits);
}
