import { deltaSeconds, type Directives } from '@/lib/cache/http/directives';
import type { Reply } from '@/lib/cache/entry';
import type { Terms } from './policy';

/** The times (ms) that govern a stored copy, worked out once. */
export interface Schedule {
  /** The time at which its age was zero. */
  bornAt: number;
  staleAt: number;
  /** Until when it may be served while it is renewed, while the origin sends errors, and while that is unreachable. */
  renewingUntil: number;
  failingUntil: number;
  unreachableUntil: number;
  mustRevalidate: boolean;
  /** A purge made it stale. */
  expired: boolean;
  /** It goes stale early, because a purge of it could not be heard of. */
  cutShort?: true;
}

export function scheduleOf(reply: Reply, terms: Terms, expiredAt?: number): Schedule {
  const bornAt = reply.receivedAt - terms.initialAge * 1000;
  const end = Math.min(bornAt + terms.lifetime * 1000, expiredAt ?? Infinity);
  const until = (seconds: number): number => (seconds === 0 ? -Infinity : end + seconds * 1000);
  return {
    bornAt,
    // A purge's time comes from the database's clock, so it must not decide whether the copy is fresh.
    staleAt: expiredAt === undefined ? end : -Infinity,
    renewingUntil: until(terms.whileRenewing),
    failingUntil: until(terms.whileFailing),
    unreachableUntil: until(terms.whileUnreachable),
    mustRevalidate: terms.mustRevalidate,
    expired: expiredAt !== undefined,
  };
}

/** Ends freshness at `limit`. For the rest of its lifetime the copy is served as in grace, whatever its terms. */
export function cutShort(schedule: Schedule, limit: number): Schedule {
  const { staleAt, renewingUntil } = schedule;
  if (limit >= staleAt) return schedule;
  return { ...schedule, staleAt: limit, renewingUntil: Math.max(renewingUntil, staleAt), cutShort: true };
}

export type Use =
  | 'fresh'
  /** Serve it, and renew it behind the visitor. */
  | 'grace'
  /** Stale, but the request accepts that. */
  | 'max-stale'
  /** Usable, but the request wants a newer one. */
  | 'refused'
  | 'stale';

/** What a request may do with a copy now. The request's directives are those of RFC 9111 §5.2.1. */
export function useOf(schedule: Schedule, request: Directives, now: number): Use {
  const use = now < schedule.staleAt ? 'fresh' : now < schedule.renewingUntil ? 'grace' : 'stale';
  if (request.size === 0) return use;
  const limit = (name: string): number | undefined => {
    const seconds = deltaSeconds(request, name);
    return seconds === undefined ? undefined : seconds * 1000;
  };
  const tooOld = now - schedule.bornAt >= (limit('max-age') ?? Infinity);
  const tooCloseToStale = schedule.staleAt - now < (limit('min-fresh') ?? -Infinity);
  if (request.has('no-cache') || tooOld || tooCloseToStale) return use === 'stale' ? use : 'refused';
  if (use !== 'stale' || schedule.mustRevalidate || schedule.expired) return use;
  const accepted = request.get('max-stale') === '' ? Infinity : limit('max-stale');
  return accepted !== undefined && now - schedule.staleAt <= accepted ? 'max-stale' : use;
}

/** After this a copy can no longer be served without asking the origin. */
export function usefulUntil(schedule: Schedule): number {
  return Math.max(schedule.staleAt, schedule.renewingUntil, schedule.failingUntil, schedule.unreachableUntil);
}
