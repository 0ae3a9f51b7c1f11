import { matchesVary, namesOf } from '@/lib/cache/http/vary';
import { logFillFault } from '@/lib/proxy/fill/background';
import { collapseKeyOf } from '@/lib/proxy/fill/collapsed-requests';
import { runFill } from '@/lib/proxy/fill/fill';
import type { FillResult, Stored, Uncacheable } from '@/lib/proxy/fill/result';
import {
  bufferIfSingleUse,
  ownUnlessUsedUp,
  suitsVisitor,
  wasUsedUp,
} from '@/lib/proxy/fill/single-use-urls';
import { discard, type OriginResponse } from '@/lib/proxy/origin/client';
import type { Exchange } from '@/lib/proxy/request/exchange';
import type { CacheStatus } from '@/lib/proxy/respond/cache-status';
import { forVisitor } from '@/lib/proxy/respond/for-visitor';
import { interimRelay } from '@/lib/proxy/respond/interim';
import { rangeOfStream } from '@/lib/proxy/respond/range';
import { passRange, staleIfError } from './5-miss';
import type { Fetch, Hit, Miss, Pass, Phase, Stream } from './phases';

/** A range is cut from a body that is still arriving after this long. */
const RANGE_WAIT_MS = 50;

/** The body is still on its way into the store. `sendable` says that the visitor may have it meanwhile. */
function whileFilling(
  exchange: Exchange,
  { fill, cacheStatus }: Fetch,
  response: OriginResponse,
  sendable: boolean,
): Stream | Pass {
  const { headers } = exchange.request;
  const own =
    sendable &&
    (headers.range === undefined
      ? forVisitor(exchange, fill.lookup, response)
      : rangeOfStream(headers, response));
  if (own) return { name: 'stream', response: own, cacheStatus };
  discard(response);
  return passRange(cacheStatus);
}

function afterStoring(
  { site }: Exchange,
  { fill, cacheStatus }: Fetch,
  { entry, originStatus }: Stored,
): Hit | Miss {
  const { lookup } = fill;
  const varied = namesOf(entry.head.vary);
  const newlyVaried = !site.rules.standard && varied.some((name) => !fill.varied.includes(name));
  if (newlyVaried && !matchesVary(entry.head.vary, lookup.headers(varied))) {
    // The response varies on a header that the shared request left out, so this visitor needs another variant.
    const next = {
      ...fill,
      collapseKey: collapseKeyOf(site, lookup, varied),
      varied,
      hasCopies: true,
      previous: undefined,
    };
    return { name: 'miss', fill: next, cacheStatus, waits: 0, first: { fill, entry } };
  }
  const stored = site.statusOf(entry.head).expiry !== undefined;
  const reason = originStatus === 304 ? 'revalidated' : cacheStatus.reason;
  return {
    name: 'hit',
    lookup,
    entry,
    cacheStatus: { ...cacheStatus, reason, originStatus, stored },
    ownFill: fill,
  };
}

/**
 * The origin saw less than the visitor sent, so their own request usually decides what they get. But the shared request may
 * have had an effect, as it has on a single-use link, and then its response is kept until the second has been seen.
 */
async function afterUncacheable(
  exchange: Exchange,
  { fill, cacheStatus: miss }: Fetch,
  { reason, response }: Uncacheable,
): Promise<Phase> {
  const cacheStatus: CacheStatus = { ...miss, outcome: 'pass', reason };
  if (suitsVisitor(exchange, fill, response, reason))
    return { name: 'stream', response: forVisitor(exchange, fill.lookup, response), cacheStatus };
  const first = await bufferIfSingleUse(exchange, fill, response, reason);
  if (!first) {
    discard(response);
    return { name: 'pass', cacheStatus };
  }
  const { outgoing } = exchange;
  if (outgoing.destroyed) discard(first.response);
  else outgoing.once('close', () => discard(first.response));
  return { name: 'pass', cacheStatus, review: (own) => ownUnlessUsedUp(exchange, fill, first, own) };
}

async function afterFill(exchange: Exchange, fetch: Fetch, result: FillResult): Promise<Phase> {
  const { fill, cacheStatus, first } = fetch;
  const second = result.type === 'stored' ? result.entry.head : result.type === 'unstored' && result.response;
  if (first && second && (await wasUsedUp(exchange, first.fill, first.entry.head, second))) {
    if (result.type === 'unstored') discard(result.response);
    return { name: 'deliver', lookup: fill.lookup, entry: first.entry, cacheStatus };
  }
  if (result.type === 'stored') return afterStoring(exchange, fetch, result);
  const stale = staleIfError(exchange, fill, result);
  if (result.type === 'failed') return stale ?? { name: 'fail', reason: result.reason, cacheStatus };
  if (!stale) return afterUncacheable(exchange, fetch, result);
  discard(result.response);
  return stale;
}

/** A body that is slow leaves this phase early, for `stream`, and its fill goes on without the request. */
export function fetchPhase(exchange: Exchange, fetch: Fetch): Promise<Phase> {
  const { context, site, request } = exchange;
  const ranged = request.headers.range !== undefined;
  const takesStream =
    request.method === 'GET' && !fetch.fill.lookup.hasFragmentCookie && !(ranged && site.rules.standard);
  return new Promise((resolve, reject) => {
    let streaming = false;
    const onSlow = (response: OriginResponse, sendable: boolean): void => {
      streaming = true;
      // Through a promise, so that a fault reaches this request and not the timer that calls.
      resolve(Promise.resolve().then(() => whileFilling(exchange, fetch, response, sendable)));
    };
    runFill(context, {
      ...fetch.fill,
      onSlow: takesStream ? onSlow : undefined,
      slowAfterMs: ranged ? RANGE_WAIT_MS : undefined,
      onInterim: interimRelay(exchange),
    }).then(
      (result) => streaming || resolve(afterFill(exchange, fetch, result)),
      (error: unknown) => (streaming ? logFillFault(context, site, error) : reject(error)),
    );
  });
}
