import type { Entry } from '@/lib/cache/entry';
import type { Reason } from '@/lib/contracts/reasons/cache';
import type { OriginFailure, OriginResponse } from '@/lib/proxy/origin/client';

export interface Stored {
  type: 'stored';
  entry: Entry;
  /** 304 when the previous copy was revalidated. */
  originStatus: number;
}

/** The origin responded, but not with anything that may be stored. */
export interface Uncacheable {
  type: 'unstored';
  reason: Reason;
  /** The response is an error of the origin's, for which a stale copy may stand in. */
  originError: boolean;
  /** Whoever ran the fill must read or discard it. */
  response: OriginResponse;
}

/** The origin did not respond. */
export interface Failed {
  type: 'failed';
  reason: OriginFailure;
}

/** How a fetch for the store ended. */
export type FillResult = Stored | Uncacheable | Failed;

/** What other requests may know of a fill that stored nothing. It lacks the response, which may be one visitor's. */
export type NotStored = Omit<Uncacheable, 'response'> | Failed;

export function isFailure(result: Stored | NotStored | undefined): boolean {
  return result?.type === 'failed' || (result?.type === 'unstored' && result.originError);
}
