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

/** The last sample from before the chart's range stays, because it holds until the next. */
export async function pruneSamples(sql: Sql): Promise<void> {
  await sql(`DELETE FROM preload_sample AS sample USING (
       SELECT site_id, max(at) AS at FROM preload_sample WHERE at < now() - interval '1 day' GROUP BY site_id) AS last
     WHERE sample.site_id = last.site_id AND sample.at < last.at`);
}
