import type { Series } from '@/components/charts/series';
import type { CacheOutcome } from '@/lib/contracts/reasons/cache';

export const OUTCOME_SERIES: (Series<CacheOutcome> & { meaning: string })[] = [
  { key: 'hit', label: 'Hit', color: 'var(--color-hit)', meaning: 'A fresh copy' },
  { key: 'grace', label: 'Grace', color: 'var(--color-grace)', meaning: 'A stale copy' },
  { key: 'miss', label: 'Miss', color: 'var(--color-miss)', meaning: 'No usable copy' },
  { key: 'pass', label: 'Pass', color: 'var(--color-pass)', meaning: 'Not for the cache' },
];
