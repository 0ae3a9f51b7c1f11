import { Readable } from 'node:stream';
import type { Entry } from '@/lib/cache/entry';
import { fieldValue, type RequestHeaders } from '@/lib/cache/http/fields';
import type { Lookup } from '@/lib/cache/request/key';
import { freshenFields, hasNonce, judgeResponse } from '@/lib/cache/response/storable';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { splitTarget } from '@/lib/contracts/text/url';
import type { Context } from '@/lib/proxy/context';
import { uniqueNow } from '@/lib/proxy/entries/clock';
import { takeRoom } from '@/lib/proxy/entries/filter-room';
import type { Found } from '@/lib/proxy/entries/find';
import { save } from '@/lib/proxy/entries/save';
import { coversErrors } from '@/lib/proxy/entries/status';
import { queueJob } from '@/lib/proxy/optimize/page-bodies';
import { NO_CONDITIONS, type OnInterim, type OriginResponse } from '@/lib/proxy/origin/client';
import { collect, type Collected } from '@/lib/proxy/origin/collect';
import { responseHeadOf } from '@/lib/proxy/origin/response-head';
import type { Site } from '@/lib/proxy/sites/site';
import { plainOf } from '@/lib/store/plain';
import { buildEntry, type PendingEntry, revalidatedEntry } from './build-entry';
import { collapseKeyOf } from './collapsed-requests';
import { type FillResult, isFailure, type NotStored, type Stored } from './result';
import { offers, type StreamReceiver } from './streaming';

/** One attempt to fetch a copy for the store. */
export interface Fill {
  site: Site;
  lookup: Lookup;
  /** The log position from when the request was judged. */
  position: number;
  /** Requests with this key wait for the one fetch. */
  collapseKey: string;
  /** The headers that the URL is known to vary on, which the origin is therefore sent. */
  varied: string[];
  /** The URL has been stored before. */
  hasCopies: boolean;
  previous?: Entry;
  /** `ours` revalidates the previous copy when it can, `visitors` forwards the request's own conditions and range. */
  conditions: 'ours' | 'visitors' | 'none';
  signal?: AbortSignal;
  /** The visitor who waits, and can take the body while it arrives. */
  receiver?: StreamReceiver;
  onInterim?: OnInterim;
}

/** The fetch of a request's copy, given what is stored of its URL. */
export function fillFor(site: Site, lookup: Lookup, position: number, { entry, heads }: Found): Fill {
  const varied = site.variedBy(heads);
  const collapseKey = collapseKeyOf(site, lookup, varied);
  return {
    site,
    lookup,
    position,
    collapseKey,
    varied,
    hasCopies: heads.length > 0,
    previous: entry,
    conditions: 'ours',
  };
}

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
  return conditions === 'visitors' ? headers : Object.assign(headers, NO_CONDITIONS, validators);
}

function unstored(reason: Reason, response: OriginResponse, failed = false): FillResult {
  const originError = response.status >= 500 || response.status === 429 || failed;
  return { type: 'unstored', reason, response, originError };
}

async function storeRevalidated(
  context: Context,
  pending: PendingEntry,
  previous: Entry,
): Promise<FillResult> {
  const verdict = judgeResponse(pending.site.rules, pending.response);
  const entry = verdict.storable && (await save(context.store, pending, revalidatedEntry(pending, previous)));
  if (entry) return { type: 'stored', entry, originStatus: 304 };
  const response = { ...pending.response, body: Readable.from([plainOf(previous.bodies)]), framed: true };
  return unstored(verdict.storable ? 'too-many-variants' : verdict.reason, response);
}

async function storeBody(
  context: Context,
  pending: PendingEntry,
  response: OriginResponse,
  collected: Collected,
): Promise<FillResult> {
  if (!collected.complete) return unstored('too-large', { ...response, body: collected.body });
  const built = await buildEntry(context, pending, { bytes: collected.bytes, framed: response.framed });
  const entry = typeof built !== 'string' && (await save(context.store, pending, built));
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

async function fetchAndStore(context: Context, fill: Fill, releaseWaiters: () => void): Promise<FillResult> {
  const { site, lookup, previous, signal, receiver, onInterim } = fill;
  const failed = (error: unknown): FillResult => ({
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
    const freshened = responseHeadOf(
      lookup,
      { status, fields: freshenFields(fields, response.fields) },
      requestedAt,
    );
    return storeRevalidated(
      context,
      { ...fill, response: { ...freshened, flags: [...new Set([...flags, ...freshened.flags])] } },
      previous,
    );
  }

  const pending = { response: responseHeadOf(lookup, response, requestedAt), ...fill };
  const verdict = judgeResponse(site.rules, pending.response);
  if (!verdict.storable) return unstored(verdict.reason, response);
  if (response.status >= 500 && coversErrors(site, previous)) return unstored('status', response);
  if (Number(fieldValue(response.fields, 'content-length')) > site.objectLimit)
    return unstored('too-large', response);

  const slowBody = setTimeout(releaseWaiters, SLOW_BODY_MS);
  let collected: Collected;
  try {
    collected = await collect(response.body, {
      limit: site.objectLimit,
      deadline: Date.now() + site.settings.network.originTimeoutSeconds * 1000,
      slow: receiver && offers(receiver, pending, response),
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
  result: FillResult,
): Promise<void> {
  const answered = result.type === 'unstored' && !result.originError && result.reason !== 'origin-cut-off';
  if (previous && answered && !lookup.authorized && conditions !== 'visitors')
    await context.store.remove(previous.head);
}

/** Fetches a copy, stores it if it may be, and wakes those who wait for it. */
export async function runFill(context: Context, fill: Fill): Promise<FillResult> {
  const { collapsed, hitForMiss } = context;
  // The response to one visitor's conditions says nothing about the URL, so no one waits for it.
  const wake = fill.conditions === 'visitors' ? undefined : collapsed.begin(fill.collapseKey);
  const finish = (result: NotStored | Stored): void => {
    if (!wake) return;
    hitForMiss.noteRecent(fill.collapseKey, result);
    wake();
  };
  const release = (reason: Reason): void => finish({ type: 'unstored', reason, originError: false });
  try {
    const resource = { siteId: fill.site.id, target: fill.lookup.target };
    const result = await collapsed.whileFetching(resource, () =>
      fetchAndStore(context, fill, () => release('slow-body')),
    );
    await dropOutdated(context, fill, result);
    if (result.type === 'stored') {
      await takeRoom(context, fill.site, result.entry.head);
      queueJob(context, fill.site, result.entry.head);
    }
    if (wake && !isFailure(result))
      hitForMiss.note(fill, result.type === 'stored' ? undefined : result.reason);
    finish(result);
    return result;
  } catch (error) {
    release('internal-error');
    throw error;
  }
}
