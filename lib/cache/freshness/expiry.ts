import type { ResponseHead } from '@/lib/cache/entry';
import { deltaSeconds, type Directives } from '@/lib/cache/http/directives';
import type { FreshnessPolicy } from './policy';

/** The times (ms) that govern a stored copy, worked out once. */
export interface ExpiryTimes {
  /** The time at which its age was zero. */
  bornAt: number;
  staleAt: number;
  /** Until when it may be served while it is revalidated, while the origin sends errors, and while that is unreachable. */
  staleWhileRevalidateUntil: number;
  staleIfErrorUntil: number;
  staleIfUnreachableUntil: number;
  mustRevalidate: boolean;
  /** A purge made it stale. */
  expired: boolean;
  /** It goes stale early, because its proxy is cut off from the change log. */
  cutShort?: true;
}

export function expiryTimesOf(
  response: ResponseHead,
  freshness: FreshnessPolicy,
  expiredAt?: number,
): ExpiryTimes {
  const bornAt = response.receivedAt - freshness.initialAge * 1000;
  const end = Math.min(bornAt + freshness.lifetime * 1000, expiredAt ?? Infinity);
  const until = (seconds: number): number => (seconds === 0 ? -Infinity : end + seconds * 1000);
  return {
    bornAt,
    // A purge's time comes from the database's clock, so it must not decide whether the copy is fresh.
    staleAt: expiredAt === undefined ? end : -Infinity,
    staleWhileRevalidateUntil: until(freshness.staleWhileRevalidate),
    staleIfErrorUntil: until(freshness.staleIfError),
    staleIfUnreachableUntil: until(freshness.staleIfUnreachable),
    mustRevalidate: freshness.mustRevalidate,
    expired: expiredAt !== undefined,
  };
}

/** Ends freshness at `limit`. For the rest of its lifetime the copy is served as in grace, whatever its freshness policy. */
export function cutShort(expiry: ExpiryTimes, limit: number): ExpiryTimes {
  const { staleAt, staleWhileRevalidateUntil } = expiry;
  if (limit >= staleAt) return expiry;
  return {
    ...expiry,
    staleAt: limit,
    staleWhileRevalidateUntil: Math.max(staleWhileRevalidateUntil, staleAt),
    cutShort: true,
  };
}

export type Usability =
  | 'fresh'
  /** Serve it, and revalidate it in the background. */
  | 'grace'
  /** Stale, but the request accepts that. */
  | 'max-stale'
  /** Usable, but the request wants a newer one. */
  | 'refused'
  | 'stale';

/** What a request may do with a copy now. The request's directives are those of RFC 9111 §5.2.1. */
export function usabilityOf(expiry: ExpiryTimes, request: Directives, now: number): Usability {
  const usability =
    now < expiry.staleAt ? 'fresh' : now < expiry.staleWhileRevalidateUntil ? 'grace' : 'stale';
  if (request.size === 0) return usability;
  const limit = (name: string): number | undefined => {
    const seconds = deltaSeconds(request, name);
    return seconds === undefined ? undefined : seconds * 1000;
  };
  const tooOld = now - expiry.bornAt >= (limit('max-age') ?? Infinity);
  const tooCloseToStale = expiry.staleAt - now < (limit('min-fresh') ?? -Infinity);
  if (request.has('no-cache') || tooOld || tooCloseToStale)
    return usability === 'stale' ? usability : 'refused';
  if (usability !== 'stale' || expiry.mustRevalidate || expiry.expired) return usability;
  const accepted = request.get('max-stale') === '' ? Infinity : limit('max-stale');
  return accepted !== undefined && now - expiry.staleAt <= accepted ? 'max-stale' : usability;
}

/** After this a copy can no longer be served without asking the origin. */
export function usefulUntil(expiry: ExpiryTimes): number {
  return Math.max(
    expiry.staleAt,
    expiry.staleWhileRevalidateUntil,
    expiry.staleIfErrorUntil,
    expiry.staleIfUnreachableUntil,
  );
}
