import { reasonInfo } from '@/lib/contracts/reasons';
import type { RangeStats, ReasonCount, Stats, StatsRange, Totals } from '@/lib/contracts/stats';
import type { Transaction } from '@/lib/db/client';
import type { ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';
import { sumOutcomes } from './totals';

/** Each step is a multiple of the widest row that can fall in its range, so no row straddles two steps. */
const SHAPES: Record<StatsRange, { stepSeconds: number; steps: number }> = {
  '15m': { stepSeconds: 10, steps: 90 },
  '1h': { stepSeconds: 60, steps: 60 },
  '24h': { stepSeconds: 1800, steps: 48 },
  '7d': { stepSeconds: 3 * 3600, steps: 56 },
  '30d': { stepSeconds: 12 * 3600, steps: 60 },
};

const REASONS_PER_OUTCOME = 5;

async function readRange(tx: Transaction, siteId: string, range: StatsRange): Promise<RangeStats> {
  const { stepSeconds, steps } = SHAPES[range];
  const firstStep = Math.floor(Date.now() / 1000 / stepSeconds) - steps + 1;
  const startOf = (index: number): Date => new Date((firstStep + index) * stepSeconds * 1000);

  const byReason = await tx.statBucket.groupBy({
    by: ['outcome', 'reason'],
    where: { siteId, startsAt: { gte: startOf(0), lt: startOf(steps) } },
    _sum: { requests: true, bytes: true },
    orderBy: [{ _sum: { requests: 'desc' } }, { reason: 'asc' }],
  });
  const byStep = await tx.$queryRaw<{ step: number; outcome: string; requests: bigint }[]>`
    SELECT floor(extract(epoch FROM starts_at) / ${stepSeconds}::int)::float8 AS step, outcome,
           sum(requests)::bigint AS requests
    FROM stat_bucket WHERE site_id = ${siteId} AND starts_at >= ${startOf(0)} GROUP BY 1, 2`;

  const totalsAt = (index: number): Totals =>
    sumOutcomes(
      byStep
        .filter(({ step }) => step === firstStep + index)
        .map(({ outcome, requests }) => ({ outcome, _sum: { requests } })),
    );
  const topReasons = (outcome: 'miss' | 'pass'): ReasonCount[] =>
    byReason
      .filter((row) => row.outcome === outcome)
      .slice(0, REASONS_PER_OUTCOME)
      .map(({ reason, _sum }) => ({
        outcome,
        reason,
        requests: Number(_sum.requests),
        text: reason,
        ...reasonInfo(reason),
      }));

  return {
    totals: sumOutcomes(byReason),
    cacheBytes: byReason
      .filter(({ outcome }) => outcome === 'hit' || outcome === 'grace')
      .reduce((sum, row) => sum + Number(row._sum.bytes), 0),
    stepSeconds,
    series: Array.from({ length: steps }, (_, index) => ({
      at: startOf(index).toISOString(),
      ...totalsAt(index),
    })),
    reasons: [...topReasons('miss'), ...topReasons('pass')],
  };
}

export async function getStats(context: ServiceContext, siteId: string, range?: StatsRange): Promise<Stats> {
  await requireSite(context, 'view', siteId);
  const { db } = context;
  // One snapshot, so that the series adds up to the totals while proxies keep writing.
  if (range)
    return db.$transaction((tx) => readRange(tx, siteId, range), { isolationLevel: 'RepeatableRead' });
  const rows = await db.statBucket.groupBy({ by: ['outcome'], where: { siteId }, _sum: { requests: true } });
  return { totals: sumOutcomes(rows) };
}
