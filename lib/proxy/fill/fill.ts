import { Readable } from 'node:stream';
import type { Entry, ResponseHead } from '@/lib/cache/entry';
import { fieldValue, mediaType, type RequestHeaders } from '@/lib/cache/http/fields';
import { declaredFlags } from '@/lib/cache/flags/flags';
import { kindOf } from '@/lib/cache/http/kinds';
import type { Lookup } from '@/lib/cache/request/key';
import { freshenFields, hasNonce, judgeResponse, withoutDroppedCookies } from '@/lib/cache/response/storable';
import { asksForEsi } from '@/lib/cache/esi/surrogate';
import { matchesVary, namesOf } from '@/lib/cache/http/vary';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { splitTarget } from '@/lib/contracts/text/url';
import { buildEntry, type PendingEntry, objectLimit, revalidatedEntry, varyOf } from './build-entry';
import { uniqueNow } from './clock';
import { collect, type Collected } from '@/lib/proxy/origin/collect';
import type { Context } from '@/lib/proxy/context';
import type { Found } from '@/lib/proxy/entries/find';
import { collapseKey, type Landing } from './collapsed-requests';
import { keep } from '@/lib/proxy/entries/save';
import { queueJob } from '@/lib/proxy/optimize/stored-pages';
import {
  discard,
  NO_CONDITIONS,
  type OnInterim,
  type OriginFailure,
  type OriginResponse,
} from '@/lib/proxy/origin/client';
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
  /** Receives a storable response whose body is slow, to stream it meanwhile. */
  onSlow?(response: OriginResponse, sendable: boolean): void;
  /** Set for a visitor who cannot wait for the whole body. They hear of a slow one even when it is not `sendable`. */
  slowAfterMs?: number;
  onInterim?: OnInterim;
}

/** The fetch of a request's copy, given what is stored of its URL. */
export function fillFor(site: Site, lookup: Lookup, position: number, { entry, heads }: Found): Fill {
  const varied = site.variedBy(heads);
  const flight = collapseKey(site, lookup, varied);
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
  /** The caller must read or discard the response. */
  | { type: 'unstored'; reason: Reason; originError: boolean; response: OriginResponse }
  | { type: 'failed'; reason: OriginFailure };

/** Waiters send their own requests when a body is still arriving this long after its headers. */
const SLOW_BODY_MS = 5000;

/** After a purge the origin's validators prove nothing: a changed theme leaves a post's date alone. */
function validatorsFor({ site, previous, conditions }: Fill): RequestHeaders | undefined {
  // A new nonce needs the body that goes with it.
  if (conditions !== 'ours' || !previous || hasNonce(previous.head.fields)) return undefined;
  const { expiry, purge } = site.statusOf(previous.head);
  const [etag, modified] = ['etag', 'last-modified'].map((name) => fieldValue(previous.head.fields, name));
  const usable =
    expiry && !expiry.cutShort && purge.state === 'untouched' && (etag ?? modified) !== undefined;
  return usable ? { 'if-none-match': etag, 'if-modified-since': modified } : undefined;
}

function headersFor({ lookup, varied, conditions }: Fill, validators?: RequestHeaders): RequestHeaders {
  const headers = lookup.headers(varied);
  return conditions === 'visitors' ? headers : { ...headers, ...NO_CONDITIONS, ...validators };
}

/** Whether a response can go to its visitor before it is whole. It may turn out to be half a page, or not to be theirs. */
function mayStream(pending: PendingEntry): boolean {
  const { site, lookup, previous, response } = pending;
  const covered = previous && Date.now() < (site.statusOf(previous.head).expiry?.staleIfErrorUntil ?? 0);
  const vary = varyOf(pending);
  const names = namesOf(vary);
  const theirs = matchesVary(vary, lookup.headers(names)) && !(lookup.unlisted && names.includes('cookie'));
  return theirs && !covered && !asksForEsi(site.rules, response.fields);
}

export function responseHeadOf(
  { lookup }: { lookup: Pick<Lookup, 'target' | 'personal' | 'authorized' | 'fragment' | 'publicFile'> },
  { status, fields }: Pick<ResponseHead, 'status' | 'fields'>,
  requestedAt: number,
): ResponseHead {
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

function unstored(reason: Reason, response: OriginResponse, failed = false): Filled {
  const originError = response.status >= 500 || response.status === 429 || failed;
  return { type: 'unstored', reason, response, originError };
}

async function renew(context: Context, pending: PendingEntry, previous: Entry): Promise<Filled> {
  const verdict = judgeResponse(pending.site.rules, pending.response);
  const entry = verdict.storable && (await keep(context.store, pending, revalidatedEntry(pending, previous)));
  if (entry) return { type: 'stored', entry, originStatus: 304 };
  const response = { ...pending.response, body: Readable.from([previous.bodies.identity]), framed: true };
  return unstored(verdict.storable ? 'too-many-variants' : verdict.reason, response);
}

async function storeBody(
  context: Context,
  pending: PendingEntry,
  response: OriginResponse,
  collected: Collected,
): Promise<Filled> {
  if (!collected.complete) return unstored('too-large', { ...response, body: collected.body });
  const built = await buildEntry(context, pending, { bytes: collected.bytes, framed: response.framed });
  const entry = typeof built !== 'string' && (await keep(context.store, pending, built));
  if (entry) return { type: 'stored', entry, originStatus: response.status };
  if (built === 'incomplete-page')
    context.origins.noteFault(
      pending.site,
      built,
      `${splitTarget(pending.lookup.target).path} came empty, or stopped midway.`,
    );
  // With no copy to protect, it may just be a URL that is always empty, such as a beacon.
  const failed = built === 'incomplete-page' && pending.previous !== undefined;
  const reason = typeof built === 'string' ? built : 'too-many-variants';
  return unstored(reason, { ...response, body: Readable.from([collected.bytes]) }, failed);
}

async function fetchAndStore(context: Context, fill: Fill, releaseWaiters: () => void): Promise<Filled> {
  const { site, lookup, previous, signal, onSlow, slowAfterMs, onInterim } = fill;
  const failed = (error: unknown): Filled => ({
    type: 'failed',
    reason: context.origins.explain(site, error),
  });
  const validators = validatorsFor(fill);
  const requestedAt = uniqueNow();
  let response: OriginResponse;
  try {
    response = await context.origins.request(site, {
      method: 'GET',
      target: lookup.target,
      headers: headersFor(fill, validators),
      signal,
      onInterim,
    });
  } catch (error) {
    return failed(error);
  }

  if (response.status === 304 && validators && previous) {
    response.body.resume();
    const { status, fields, flags } = previous.head;
    const renewed = responseHeadOf(
      fill,
      { status, fields: freshenFields(fields, response.fields) },
      requestedAt,
    );
    return renew(
      context,
      { ...fill, response: { ...renewed, flags: [...new Set([...flags, ...renewed.flags])] } },
      previous,
    );
  }

  const pending = { ...fill, response: responseHeadOf(fill, response, requestedAt) };
  const verdict = judgeResponse(site.rules, pending.response);
  if (!verdict.storable) return unstored(verdict.reason, response);
  const coveredUntil = previous && site.statusOf(previous.head).expiry?.staleIfErrorUntil;
  if (response.status >= 500 && Date.now() < (coveredUntil ?? 0)) return unstored('status', response);
  if (Number(fieldValue(response.fields, 'content-length')) > objectLimit(site))
    return unstored('too-large', response);

  const sendable = onSlow !== undefined && mayStream(pending);
  const slowBody = setTimeout(releaseWaiters, SLOW_BODY_MS);
  let collected: Collected;
  try {
    collected = await collect(response.body, {
      limit: objectLimit(site),
      deadline: Date.now() + site.settings.network.originTimeoutSeconds * 1000,
      slowAfterMs,
      onSlow:
        onSlow && (sendable || slowAfterMs !== undefined)
          ? (body) =>
              onSlow(
                { ...response, fields: withoutDroppedCookies(site.rules, response.fields), body },
                sendable,
              )
          : undefined,
    });
  } catch (error) {
    return failed(error);
  } finally {
    clearTimeout(slowBody);
  }
  return storeBody(context, pending, response, collected);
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
  const land = fill.conditions === 'visitors' ? undefined : context.collapsed.lead(fill.flight);
  const release = (reason: Reason): void => land?.({ type: 'unstored', reason, originError: false });
  try {
    const resource = { siteId: fill.site.id, target: fill.lookup.target };
    const filled = await context.collapsed.whileFetching(resource, () =>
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

/** Leaves the response out, so that it cannot reach a waiter. */
function landingOf(filled: Filled): Landing {
  if (filled.type === 'unstored')
    return { type: filled.type, reason: filled.reason, originError: filled.originError };
  return filled.type === 'failed' ? filled : { type: 'stored' };
}

export function graceReason(site: Site, entry: Entry | undefined, failing = false): Reason {
  if (failing) return 'stale-if-error';
  return entry && site.statusOf(entry.head).expiry?.cutShort ? 'cut-off' : 'stale-while-revalidate';
}

/** When the proxy is cut off every copy goes stale at once, and the origin must not feel that. */
const CUT_OFF_REVALIDATIONS = 2;
const cutOffRevalidations = new WeakMap<Site, number>();

/** Renews a stale copy behind the visitor who was given it. It never rejects. */
export async function revalidateInBackground(context: Context, fill: Fill): Promise<void> {
  const { site, previous } = fill;
  const weight = graceReason(site, previous) === 'cut-off' ? 1 : 0;
  const running = (): number => cutOffRevalidations.get(site) ?? 0;
  if (running() + weight > CUT_OFF_REVALIDATIONS) return;
  cutOffRevalidations.set(site, running() + weight);
  await runFill(context, fill)
    .finally(() => cutOffRevalidations.set(site, running() - weight))
    .then(
      (filled) => filled.type === 'unstored' && discard(filled.response),
      (error: unknown) => context.log.error({ err: error, site: site.host }, 'Renewing a page failed.'),
    );
}
