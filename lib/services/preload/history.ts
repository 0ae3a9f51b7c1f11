import type { HistoryRange, PreloadHistory } from '@/lib/contracts/jobs/preload';
import { sqlOf } from '@/lib/db/client';
import type { ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';

const STEPS = 150;
const STEP_SECONDS: Record<HistoryRange, number> = { '5m': 2, '1h': 24, '24h': 576 };

type Point = PreloadHistory['points'][number];

/** The queue at even steps. Each shows its fullest moment, so that a short run stays visible in a long range. */
export async function getPreloadHistory(
  context: ServiceContext,
  siteId: string,
  range: HistoryRange,
): Promise<PreloadHistory> {
  await requireSite(context, 'view', siteId);
  const rows = await sqlOf(context.db)<Omit<Point, 'at'> & { step: Date }>(
    `SELECT step, coalesce(waiting, 0) AS waiting, coalesce(completed, 0) AS completed, coalesce(failed, 0) AS failed,
       coalesce(skipped, 0) AS skipped
     FROM make_interval(secs => $2::int) AS width, date_bin(width, now(), 'epoch') AS last,
       generate_series(last - ${STEPS - 1} * width, last, width) AS step
     LEFT JOIN LATERAL (
       SELECT * FROM (
         (SELECT * FROM preload_sample WHERE site_id = $1 AND at >= step AND at < step + width ORDER BY waiting DESC, at DESC LIMIT 1)
         UNION ALL (SELECT * FROM preload_sample WHERE site_id = $1 AND at < step ORDER BY at DESC LIMIT 1)) AS candidates
       ORDER BY at DESC LIMIT 1) AS sample ON true
     ORDER BY step`,
    [siteId, STEP_SECONDS[range]],
  );
  return { points: rows.map(({ step, ...counts }) => ({ at: step.toISOString(), ...counts })) };
}
