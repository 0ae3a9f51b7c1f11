import { judgeResponse } from '@/lib/cache/response/storable';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { fillInBackground } from '@/lib/proxy/fill/background';
import type { Fill } from '@/lib/proxy/fill/fill';
import { isFailure, type NotStored } from '@/lib/proxy/fill/result';
import { observing } from '@/lib/proxy/key-checks/run';
import type { OriginResponse } from '@/lib/proxy/origin/client';
import { responseHeadOf } from '@/lib/proxy/origin/response-head';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { bypassStatus, type CacheStatus } from '@/lib/proxy/respond/cache-status';
import { isUnknownShop } from '@/lib/proxy/shoppers/decide';
import {
  type Deliver,
  type Fetch,
  type Miss,
  type MissingCopy,
  type Pass,
  type Phase,
  restart,
  type Wait,
} from './phases';

/** A waiter can find that the response was for another Vary variant, and then waits once more, for its own. */
const MAX_WAITS = 2;

/** The previous copy in place of a failure, when its freshness policy allows that (RFC 5861 §4). */
export function staleIfError(
  { site }: Exchange,
  { lookup, previous }: Fill,
  result: NotStored,
): Deliver | undefined {
  // Read again, because a purge may have come while the origin was failing.
  const expiry = previous && site.statusOf(previous.head).expiry;
  if (!previous || !expiry || !isFailure(result)) return undefined;
  const until = result.type === 'failed' ? expiry.staleIfUnreachableUntil : expiry.staleIfErrorUntil;
  if (Date.now() >= until) return undefined;
  const cacheStatus: CacheStatus = { outcome: 'grace', reason: 'stale-if-error', forwarded: 'stale' };
  return { name: 'deliver', lookup, entry: previous, cacheStatus };
}

/** A range does not wait for a whole body. */
export function passRange(miss: CacheStatus): Pass {
  return { name: 'pass', cacheStatus: { ...miss, outcome: 'pass', reason: 'range' } };
}

/** Passes a request whose response is not expected to be storable. If that proves wrong, a copy is made behind it. */
function hitForMissPass(exchange: Exchange, { fill, cacheStatus: miss }: MissingCopy, reason: Reason): Pass {
  const { context, site } = exchange;
  const cacheStatus: CacheStatus = { ...miss, outcome: 'pass', reason };
  const observe = observing(exchange, context.keyChecks.onPass(exchange, reason));
  return {
    name: 'pass',
    cacheStatus,
    review(response): OriginResponse {
      const freshness = judgeResponse(site.rules, responseHeadOf(fill.lookup, response, Date.now()));
      if (!freshness.storable)
        cacheStatus.reason = response.status === 304 || response.status === 206 ? reason : freshness.reason;
      else if (
        !context.hitForMiss.recent(fill.collapseKey) &&
        !context.collapsed.inProgress(fill.collapseKey)
      ) {
        if (reason !== 'too-large' && reason !== 'too-many-variants') Object.assign(cacheStatus, miss);
        void fillInBackground(context, fill);
      }
      return observe(response);
    },
  };
}

function fetchOrPass(exchange: Exchange, missing: MissingCopy, latest: NotStored | undefined): Fetch | Pass {
  const { fill } = missing;
  const reason = latest?.type === 'unstored' ? latest.reason : exchange.context.hitForMiss.expects(fill);
  // When the shared request is the visitor's own, one fetch serves them and the cache.
  return reason && !fill.lookup.isUnmodified(fill.varied)
    ? hitForMissPass(exchange, missing, reason)
    : { ...missing, name: 'fetch' };
}

export function missPhase(exchange: Exchange, miss: Miss): Wait | Fetch | Pass {
  const { context, site, request } = exchange;
  const { fill, cacheStatus, waits } = miss;
  if (!fill.hasCopies && isUnknownShop(exchange, fill.lookup))
    return { name: 'pass', cacheStatus: bypassStatus('private-cookie') };
  const recent = context.hitForMiss.recent(fill.collapseKey);
  if (recent && !isFailure(recent)) return fetchOrPass(exchange, miss, recent);
  // A response that is stored and at once unusable must be validated for each visitor, so a second wait gains nothing.
  const maxWaits = cacheStatus.reason === 'new-variant' || cacheStatus.reason === 'purged' ? MAX_WAITS : 1;
  const fetching = waits < maxWaits ? context.collapsed.inProgress(fill.collapseKey) : undefined;
  // After a recent error, and with no stale copy to fall back on, only the visitor's own request is sent.
  if (!fetching) return fetchOrPass(exchange, miss, fill.previous ? undefined : recent);
  if (request.headers.range !== undefined && !site.rules.standard) return passRange(cacheStatus);
  return { ...miss, name: 'wait', fetching };
}

/** A waiter is never handed the other request's response. It reads the store, or learns why nothing was stored. */
export async function waitPhase(exchange: Exchange, wait: Wait): Promise<Phase> {
  const { fill, cacheStatus, waits } = wait;
  await wait.fetching;
  const result = exchange.context.hitForMiss.recent(fill.collapseKey);
  if (!result) return restart(exchange, waits + 1);
  return (
    staleIfError(exchange, fill, result) ??
    (result.type === 'failed'
      ? { name: 'fail', reason: result.reason, cacheStatus }
      : fetchOrPass(exchange, wait, result))
  );
}
