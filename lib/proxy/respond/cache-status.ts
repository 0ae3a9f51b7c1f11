import { type CacheOutcome, type Reason, requestReasons } from '@/lib/contracts/reasons/cache';

/** What the proxy did with a request, and why. */
export interface CacheStatus {
  outcome: CacheOutcome;
  reason: Reason;
  /** Why the request went on to the origin (RFC 9211 §2.2). Absent when it did not. */
  forwarded?: 'bypass' | 'method' | 'uri-miss' | 'vary-miss' | 'stale' | 'request';
  originStatus?: number;
  stored?: boolean;
}

export const FRESH: CacheStatus = { outcome: 'hit', reason: 'fresh' };

export function bypassStatus(reason: Reason): CacheStatus {
  const forwarded = reason === 'method' ? 'method' : reason in requestReasons ? 'bypass' : 'uri-miss';
  return { outcome: 'pass', reason, forwarded };
}

/** `X-Cache` and our member of `Cache-Status`, as a flat list. The member goes last, after the origin's own (RFC 9211 §2). */
export function cacheStatusHeaders(
  { outcome, reason, forwarded, originStatus, stored }: CacheStatus,
  ttl?: number,
): string[] {
  let status = 'Warmfront';
  if (forwarded) status += `; fwd=${forwarded}`;
  else if (outcome === 'hit' || outcome === 'grace') status += '; hit';
  if (originStatus !== undefined) status += `; fwd-status=${originStatus}`;
  if (stored) status += '; stored';
  if (reason === 'collapsed') status += '; collapsed';
  if (ttl !== undefined && Number.isFinite(ttl)) status += `; ttl=${ttl}`;
  return ['X-Cache', outcome, 'Cache-Status', `${status}; detail=${reason}`];
}
