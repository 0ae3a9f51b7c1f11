import type { EntryHead } from '@/lib/cache/entry';
import { acceptedEncodings } from '@/lib/cache/http/negotiate';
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
import type { StreamReceiver } from '@/lib/proxy/fill/streaming';
import { discard, type OriginResponse } from '@/lib/proxy/origin/client';
import type { Exchange } from '@/lib/proxy/request/exchange';
import type { CacheStatus } from '@/lib/proxy/respond/cache-status';
import { asFilling, forVisitor } from '@/lib/proxy/respond/for-visitor';
import { interimRelay } from '@/lib/proxy/respond/interim';
import { rangeOfStream } from '@/lib/proxy/respond/range';
import { passRange, staleIfError } from './5-miss';
import type { Fetch, Hit, Miss, Pass, Phase, Stream } from './phases';

/** The body is still on its way into the store. With the `head` of its copy, the visitor may have it meanwhile. */
function whileFilling(
  exchange: Exchange,
  { fill, cacheStatus }: Fetch,
  response: OriginResponse,
  head: EntryHead | undefined,
): Stream | Pass {
  const { headers } = exchange.request;
  const filling = head && asFilling(exchange, response, head);
  const own =
    filling &&
    (headers.range === undefined
      ? forVisitor(exchange, fill.lookup, filling)
      : rangeOfStream(headers, filling));
  if (own) return { name: 'stream', response: own, cacheStatus };
  discard(response);
  return passRange(cacheStatus);
}

function prefersStored(exchange: Exchange, { fill, first }: Fetch, head: EntryHead): boolean {
  const { 'if-none-match': noneMatch, 'if-modified-since': since } = exchange.request.headers;
  return (
    (first ??
      noneMatch ??
      since ??
      exchange.context.keyChecks.diversion(exchange, fill.lookup, head, true)) !== undefined
  );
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
    cacheStatus: {
      outcome: cacheStatus.outcome,
      reason,
      forwarded: cacheStatus.forwarded,
      originStatus,
      stored,
    },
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

/** While the body is still arriving, the request can leave this phase for `stream`, and its fill goes on without it. */
export function fetchPhase(exchange: Exchange, fetch: Fetch): Promise<Phase> {
  const { context, site, request } = exchange;
  const ranged = request.headers.range !== undefined;
  const takesStream =
    request.method === 'GET' && !fetch.fill.lookup.hasFragmentCookie && !(ranged && site.rules.standard);
  return new Promise((resolve, reject) => {
    let streaming = false;
    const receiver: StreamReceiver = {
      wantsRange: ranged,
      takesGzip: !ranged && acceptedEncodings(request.headers['accept-encoding']).includes('gzip'),
      prefersStored: (head) => prefersStored(exchange, fetch, head),
      receive(response, head): void {
        streaming = true;
        // Through a promise, so that a fault reaches this request and not the fill.
        resolve(Promise.resolve().then(() => whileFilling(exchange, fetch, response, head)));
      },
    };
    runFill(context, {
      receiver: takesStream ? receiver : undefined,
      onInterim: interimRelay(exchange),
      ...fetch.fill,
    }).then(
      (result) => streaming || resolve(afterFill(exchange, fetch, result)),
      (error: unknown) => (streaming ? logFillFault(context, site, error) : reject(error)),
    );
  });
}
