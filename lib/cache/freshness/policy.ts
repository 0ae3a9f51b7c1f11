import type { Reason } from '@/lib/contracts/reasons/cache';

/** How long a stored reply may be used, in seconds. */
export interface Terms {
  storable: true;
  /** The age at which it goes stale. Infinity when it never does. */
  lifetime: number;
  /** Its age on arrival. */
  initialAge: number;
  /** How long after going stale it may be served while it is renewed, and while the origin answers with errors. */
  whileRenewing: number;
  whileFailing: number;
  /** The same, while the origin cannot be reached at all. */
  whileUnreachable: number;
  /** The origin forbids serving it stale, even to a request that would accept that. */
  mustRevalidate: boolean;
}

export interface Refusal {
  storable: false;
  reason: Reason;
}

export function refusal(reason: Reason): Refusal {
  return { storable: false, reason };
}
