import { Readable } from 'node:stream';
import type { Entry, Reply } from '@/lib/cache/entry';
import { fieldValue, mediaType, type RequestHeaders } from '@/lib/cache/http/fields';
import { declaredFlags } from '@/lib/cache/flags/flags';
import { kindOf } from '@/lib/cache/http/kinds';
import type { Lookup } from '@/lib/cache/request/key';
import { freshenFields, hasNonce, judgeResponse, withoutDroppedCookies } from '@/lib/cache/response/storable';
import { asksForEsi } from '@/lib/cache/esi/surrogate';
import { matchesVary, namesOf } from '@/lib/cache/http/vary';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { splitTarget } from '@/lib/contracts/text/url';
import { buildEntry, type Draft, objectLimit, renewedEntry, varyOf } from './build-entry';
import { uniqueNow } from './clock';
import { collect, type Collected } from '@/lib/proxy/origin/collect';
import type { Context } from '@/lib/proxy/context';
import type { Found } from '@/lib/proxy/entries/find';
import { flightKey, type Landing } from './collapsed-requests';
import { keep } from '@/lib/proxy/entries/save';
import { queueJob } from '@/lib/proxy/optimize/stored-pages';
import { discard, NO_CONDITIONS, type OnInterim, type OriginFailure, type OriginReply } from '@/lib/proxy/origin/client';
import type { Site } from '@/lib/proxy/sites/site';

/** One attempt to fetch a copy for the store. */
export interface Fill {
  site: Site;
  lookup: Lookup;
  /** The log position from when the request was judged. */
  position: number;
  /** Waiters under this key share the outcome. */
  flight: string;
  /** The headers that the URL is known to vary on, which the origin is therefore sent. */
  varied: string[];
  /** The URL has been stored before. */
  hasCopies: boolean;
  previous?: Entry;
  /** `ours` revalidates the previous copy when it can, `visitors` forwards the request's own conditions and range. */
  conditions: 'ours' | 'visitors' | 'none';
  signal?: AbortSignal;
  /** Receives a storable reply whose body is slow, to stream it meanwhile. */
  onSlow?(reply: OriginReply, sendable: boolean): void;
  /** Set for a visitor who cannot wait for the whole body. They hear of a slow one even when it is not `sendable`. */
  slowAfterMs?: number;
  onInterim?: OnInterim;
}

/** The fetch of a request's copy, given what is stored of its URL. */
export function fillFor(site: Site, lookup: Lookup, position: number, { entry, heads }: Found): Fill {
  const varied = site.variedBy(heads);
  const flight = flightKey(site, lookup, varied);
  return {
    site,
    lookup,
    position,
    flight,
    varied,
    hasCopies: heads.length > 0,
    previous: entry,
    conditions: 'ours',
  };
}

export type Filled =
  | { type: 'stored'; entry: Entry; originStatus: number }
  /** The caller must read or discard the reply. */
  | { type: 'unstored'; reason: Reason; originError: boolean; reply: OriginReply }
  | { type: 'failed'; reason: OriginFailure };

/** Waiters send their own requests when a body is still arriving this long after its headers. */
const SLOW_BODY_MS = 5000;

/** After a purge the origin's validators prove nothing: a changed theme leaves a post's date alone. */
function validatorsFor({ site, previous, conditions }: Fill): RequestHeaders | undefined {
  // A new nonce needs the body that goes with it.
  if (conditions !== 'ours' || !previous || hasNonce(previous.head.fields)) return undefined;
  const { schedule, purge } = site.standingOf(previous.head);
  const [etag, modified] = ['etag', 'last-modified'].map((name) => fieldValue(previous.head.fields, name));
  const usable =
    schedule && !schedule.cutShort && purge.state === 'untouched' && (etag ?? modified) !== undefined;
  return usable ? { 'if-none-match': etag, 'if-modified-since': modified } : undefined;
}

function headersFor({ lookup, varied, conditions }: Fill, validators?: RequestHeaders): RequestHeaders {
  const headers = lookup.headers(varied);
  return conditions === 'visitors' ? headers : { ...headers, ...NO_CONDITIONS, ...validators };
}

/** Whether a response can go to its visitor before it is whole. It may turn out to be half a page, or not to be theirs. */
function mayStream(draft: Draft): boolean {
  const { site, lookup, previous, reply } = draft;
  const covered = previous && Date.now() < (site.standingOf(previous.head).schedule?.failingUntil ?? 0);
  const vary = varyOf(draft);
  const names = namesOf(vary);
  const theirs = matchesVary(vary, lookup.headers(names)) && !(lookup.unlisted && names.includes('cookie'));
  return theirs && !covered && !asksForEsi(site.rules, reply.fields);
}

export function describeReply(
  { lookup }: { lookup: Pick<Lookup, 'target' | 'personal' | 'authorized' | 'fragment' | 'publicFile'> },
  { status, fields }: Pick<Reply, 'status' | 'fields'>,
  requestedAt: number,
): Reply {
  const { target, personal, authorized, fragment, publicFile } = lookup;
  const kind = kindOf(splitTarget(target).path, status, mediaType(fields));
  return {
    target,
    status,
    fields,
    flags: declaredFlags(fields),
    kind,
    personal,
    authorized,
    fragment,
    publicFile,
    requestedAt,
    receivedAt: Date.now(),
  };
}

function unstored(reason: Reason, reply: OriginReply, failed = false): Filled {
  const originError = reply.status >= 500 || reply.status === 429 || failed;
  return { type: 'unstored', reason, reply, originError };
}

async function renew(context: Context, draft: Draft, previous: Entry): Promise<Filled> {
  const verdict = judgeResponse(draft.site.rules, draft.reply);
  const entry = verdict.storable && (await keep(context.store, draft, renewedEntry(draft, previous)));
  if (entry) return { type: 'stored', entry, originStatus: 304 };
  const reply = { ...draft.reply, body: Readable.from([previous.bodies.identity]), framed: true };
  return unstored(verdict.storable ? 'too-many-variants' : verdict.reason, reply);
}

async function storeBody(
  context: Context,
  draft: Draft,
  reply: OriginReply,
  collected: Collected,
): Promise<Filled> {
  if (!collected.complete) return unstored('too-large', { ...reply, body: collected.body });
  const built = await buildEntry(context, draft, { bytes: collected.bytes, framed: reply.framed });
  const entry = typeof built !== 'string' && (await keep(context.store, draft, built));
  if (entry) return { type: 'stored', entry, originStatus: reply.status };
  if (built === 'incomplete-page')
    context.origins.noteFault(
      draft.site,
      built,
      `${splitTarget(draft.lookup.target).path} came empty, or stopped midway.`,
    );
  // With no copy to protect, it may just be a URL that is always empty, such as a beacon.
  const failed = built === 'incomplete-page' && draft.previous !== undefined;
  const reason = typeof built === 'string' ? built : 'too-many-variants';
  return unstored(reason, { ...reply, body: Readable.from([collected.bytes]) }, failed);
}

async function fetchAndStore(context: Context, fill: Fill, releaseWaiters: () => void): Promise<Filled> {
  const { site, lookup, previous, signal, onSlow, slowAfterMs, onInterim } = fill;
  const failed = (error: unknown): Filled => ({
    type: 'failed',
    reason: context.origins.explain(site, error),
  });
  const validators = validatorsFor(fill);
  const requestedAt = uniqueNow();
  let reply: OriginReply;
  try {
    reply = await context.origins.request(site, {
      method: 'GET',
      target: lookup.target,
      headers: headersFor(fill, validators),
      signal,
      onInterim,
    });
  } catch (error) {
    return failed(error);
  }

  if (reply.status === 304 && validators && previous) {
    reply.body.resume();
    const { status, fields, flags } = previous.head;
    const renewed = describeReply(fill, { status, fields: freshenFields(fields, reply.fields) }, requestedAt);
    return renew(
      context,
      { ...fill, reply: { ...renewed, flags: [...new Set([...flags, ...renewed.flags])] } },
      previous,
    );
  }

  const draft = { ...fill, reply: describeReply(fill, reply, requestedAt) };
  const verdict = judgeResponse(site.rules, draft.reply);
  if (!verdict.storable) return unstored(verdict.reason, reply);
  const coveredUntil = previous && site.standingOf(previous.head).schedule?.failingUntil;
  if (reply.status >= 500 && Date.now() < (coveredUntil ?? 0)) return unstored('status', reply);
  if (Number(fieldValue(reply.fields, 'content-length')) > objectLimit(site))
    return unstored('too-large', reply);

  const sendable = onSlow !== undefined && mayStream(draft);
  const slowBody = setTimeout(releaseWaiters, SLOW_BODY_MS);
  let collected: Collected;
  try {
    collected = await collect(reply.body, {
      limit: objectLimit(site),
      deadline: Date.now() + site.settings.network.originTimeoutSeconds * 1000,
      slowAfterMs,
      onSlow:
        onSlow && (sendable || slowAfterMs !== undefined)
          ? (body) =>
              onSlow({ ...reply, fields: withoutDroppedCookies(site.rules, reply.fields), body }, sendable)
          : undefined,
    });
  } catch (error) {
    return failed(error);
  } finally {
    clearTimeout(slowBody);
  }
  return storeBody(context, draft, reply, collected);
}

/** A copy whose page has become private, or is gone, must not live on in grace. */
async function dropOutdated(
  context: Context,
  { previous, lookup, conditions }: Fill,
  filled: Filled,
): Promise<void> {
  const answered = filled.type === 'unstored' && !filled.originError && filled.reason !== 'origin-cut-off';
  if (previous && answered && !lookup.authorized && conditions !== 'visitors')
    await context.store.remove(previous.head);
}

/** Fetches a copy, stores it if it may be, and wakes those who wait for it. */
export async function runFill(context: Context, fill: Fill): Promise<Filled> {
  // The answer to one visitor's conditions says nothing about the URL, so no one waits for it.
  const land = fill.conditions === 'visitors' ? undefined : context.flights.lead(fill.flight);
  const release = (reason: Reason): void => land?.({ type: 'unstored', reason, originError: false });
  try {
    const resource = { siteId: fill.site.id, target: fill.lookup.target };
    const filled = await context.flights.whileFetching(resource, () =>
      fetchAndStore(context, fill, () => release('slow-body')),
    );
    await dropOutdated(context, fill, filled);
    if (filled.type === 'stored') queueJob(context, fill.site, filled.entry.head);
    const settled = filled.type === 'stored' || (filled.type === 'unstored' && !filled.originError);
    if (settled && land) context.hitForMiss.note(fill, filled.type === 'stored' ? undefined : filled.reason);
    land?.(landingOf(filled));
    return filled;
  } catch (error) {
    release('internal-error');
    throw error;
  }
}

/** Leaves the reply out, so that it cannot reach a waiter. */
function landingOf(filled: Filled): Landing {
  if (filled.type === 'unstored')
    return { type: filled.type, reason: filled.reason, originError: filled.originError };
  return filled.type === 'failed' ? filled : { type: 'stored' };
}

export function graceReason(site: Site, entry: Entry | undefined, failing = false): Reason {
  if (failing) return 'stale-if-error';
  return entry && site.standingOf(entry.head).schedule?.cutShort ? 'cut-off' : 'stale-while-revalidate';
}

/** When the proxy is cut off every copy goes stale at once, and the origin must not feel that. */
const CUT_OFF_RENEWALS = 2;
const cutOffRenewals = new WeakMap<Site, number>();

/** Renews a stale copy behind the visitor who was given it. It never rejects. */
export async function renewInBackground(context: Context, fill: Fill): Promise<void> {
  const { site, previous } = fill;
  const weight = graceReason(site, previous) === 'cut-off' ? 1 : 0;
  const running = (): number => cutOffRenewals.get(site) ?? 0;
  if (running() + weight > CUT_OFF_RENEWALS) return;
  cutOffRenewals.set(site, running() + weight);
  await runFill(context, fill)
    .finally(() => cutOffRenewals.set(site, running() - weight))
    .then(
      (filled) => filled.type === 'unstored' && discard(filled.reply),
      (error: unknown) => context.log.error({ err: error, site: site.host }, 'Renewing a page failed.'),
    );
}
