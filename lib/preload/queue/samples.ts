import type { Sql } from '@/lib/purge/log';

export const SAMPLE_SECONDS = 2;

/** Notes the size of the queue for its chart. Of the notes made in one second, the last is kept. */
export async function recordSample(sql: Sql, siteId: string): Promise<void> {
  await sql(
    `INSERT INTO preload_sample (site_id, at, waiting, completed, failed, skipped)
     SELECT site_id, date_trunc('second', now()), count(*) FILTER (WHERE state IN ('pending', 'inProgress')),
       count(*) FILTER (WHERE state = 'completed'), count(*) FILTER (WHERE state = 'failed'), count(*) FILTER (WHERE state = 'skipped')
     FROM preload_url WHERE site_id = $1 GROUP BY site_id
     ON CONFLICT (site_id, at) DO UPDATE SET
       waiting = excluded.waiting, completed = excluded.completed, failed = excluded.failed, skipped = excluded.skipped`,
    [siteId],
  );
}

/**
 * Of each three hours before the last day, keeps the fullest moment and the last, which holds until the next sample.
 * Of all that is older than any chart, only the last stays.
 */
export async function pruneSamples(sql: Sql): Promise<void> {
  await sql(`DELETE FROM preload_sample AS sample USING (
       SELECT site_id, at, row_number() OVER (span ORDER BY at DESC) AS lateness,
         row_number() OVER (span ORDER BY waiting DESC, at DESC) AS fullness
       FROM preload_sample WHERE at < now() - interval '1 day'
       WINDOW span AS (PARTITION BY site_id, date_bin('3 hours', greatest(at, now() - interval '31 days'), 'epoch'))) AS old
     WHERE (sample.site_id, sample.at) = (old.site_id, old.at) AND lateness > 1
       AND (fullness > 1 OR old.at < now() - interval '31 days')`);
}
