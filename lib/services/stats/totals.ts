import { outcomes } from '@/lib/contracts/reasons/cache';
import type { Totals } from '@/lib/contracts/sites/stats';

/** Adds up rows of `statBucket.groupBy` by outcome. */
export function sumOutcomes(rows: { outcome: string; _sum: { requests: bigint | null } }[]): Totals {
  const totals: Totals = { hit: 0, miss: 0, grace: 0, pass: 0 };
  for (const row of rows) {
    const outcome = outcomes.find((known) => known === row.outcome);
    if (outcome) totals[outcome] += Number(row._sum.requests);
  }
  return totals;
}
