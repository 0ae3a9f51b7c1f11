import { reasonInfo } from '@/lib/contracts/reasons/cache';
import type { Settings } from '@/lib/contracts/settings/schema';
import type { RangeStats, ReasonCount, Stats, StatsRange } from '@/lib/contracts/sites/stats';
import { sqlOf, type Transaction } from '@/lib/db/client';
import type { ServiceContext } from '@/lib/services/context';
import { globalDefaults, requireSite, settingsOf } from '@/lib/services/site/rows';
import { type Period, periodOf } from '@/lib/stats/ranges';
import { causesOfPass, missedUrls, readCauses } from './causes';
import { readSeries } from './series';
import { sumOutcomes } from './totals';

const REASONS_PER_OUTCOME = 5;

async function readPeriod(
  tx: Transaction,
  siteId: string,
  period: Period,
  settings: Settings,
): Promise<RangeStats> {
  const byReason = await tx.statBucket.groupBy({
    by: ['outcome', 'reason'],
    where: { siteId, startsAt: { gte: period.from, lt: period.to } },
    _sum: { requests: true },
    orderBy: [{ _sum: { requests: 'desc' } }, { reason: 'asc' }],
  });
  const { series, timings } = await readSeries(sqlOf(tx), siteId, period);
  const causes = await readCauses(sqlOf(tx), siteId, period);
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
        causes: outcome === 'pass' ? causesOfPass(causes, reason, settings) : [],
      }));

  return {
    totals: sumOutcomes(byReason),
    cacheBytes: series.reduce((sum, point) => sum + point.cacheBytes, 0),
    savedMs: series.reduce((sum, point) => sum + point.savedMs, 0),
    timings,
    stepSeconds: period.stepSeconds,
    series,
    reasons: [...topReasons('miss'), ...topReasons('pass')],
    missedUrls: missedUrls(causes),
  };
}

export async function getRangeStats(
  context: ServiceContext,
  siteId: string,
  range: StatsRange,
): Promise<RangeStats> {
  const site = await requireSite(context, 'view', siteId);
  const settings = settingsOf(site, await globalDefaults(context.db));
  // One snapshot, so that the series adds up to the totals while proxies keep writing.
  return context.db.$transaction((tx) => readPeriod(tx, siteId, periodOf(range), settings), {
    isolationLevel: 'RepeatableRead',
  });
}

export async function getStats(context: ServiceContext, siteId: string, range?: StatsRange): Promise<Stats> {
  if (range) return getRangeStats(context, siteId, range);
  await requireSite(context, 'view', siteId);
  const rows = await context.db.statBucket.groupBy({
    by: ['outcome'],
    where: { siteId },
    _sum: { requests: true },
  });
  return { totals: sumOutcomes(rows) };
}
