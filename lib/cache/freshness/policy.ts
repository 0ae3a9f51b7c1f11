import type { Reason } from '@/lib/contracts/reasons/cache';

/** How long a stored response may be used, in seconds. */
export interface FreshnessPolicy {
  storable: true;
  /** The age at which it goes stale. Infinity when it never does. */
  lifetime: number;
  /** Its age on arrival. */
  initialAge: number;
  /** How long after going stale it may be served while it is revalidated, and while the origin answers with errors. */
  staleWhileRevalidate: number;
  staleIfError: number;
  /** The same, while the origin cannot be reached at all. */
  staleIfUnreachable: number;
  /** The origin forbids serving it stale, even to a request that would accept that. */
  mustRevalidate: boolean;
}

export interface NotStorable {
  storable: false;
  reason: Reason;
}

export function notStorable(reason: Reason): NotStorable {
  return { storable: false, reason };
}
