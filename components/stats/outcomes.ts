import type { Series } from '@/components/charts/series';
import { formatShare } from '@/components/ui/format';
import type { Outcome } from '@/lib/contracts/reasons';
import type { Totals } from '@/lib/contracts/stats';

export const OUTCOME_SERIES: (Series<Outcome> & { meaning: string })[] = [
  { key: 'hit', label: 'Hit', color: 'var(--color-hit)', meaning: 'A fresh copy' },
  { key: 'grace', label: 'Grace', color: 'var(--color-grace)', meaning: 'A stale copy' },
  { key: 'miss', label: 'Miss', color: 'var(--color-miss)', meaning: 'No usable copy' },
  { key: 'pass', label: 'Pass', color: 'var(--color-pass)', meaning: 'Not for the cache' },
];

export function requestCount({ hit, grace, miss, pass }: Totals): number {
  return hit + grace + miss + pass;
}

/** The share of all requests that the cache answered, fresh or stale. */
export function hitRatio(totals: Totals): string {
  return formatShare(totals.hit + totals.grace, requestCount(totals));
}
