import { formatShare } from '@/lib/contracts/text/format';
import type { Totals } from './stats';

export function requestCount({ hit, grace, miss, pass }: Totals): number {
  return hit + grace + miss + pass;
}

/** The share of all requests that the cache answered, fresh or stale. */
export function hitRatio(totals: Totals): string {
  return formatShare(totals.hit + totals.grace, requestCount(totals));
}
