import { WORK_CHANNEL } from '@/lib/jobs/wake';
import type { StoredPage } from '@/lib/optimize/plan/protocol';
import type { Sql } from '@/lib/purge/log';
import { MAX_TARGET_LENGTH } from '@/lib/text/sql';

/** Queues a job for each page. A failed job stays failed, unless the settings have changed since. The proxy calls this. */
export async function queueStoredPages(sql: Sql, pages: StoredPage[]): Promise<void> {
  await sql(
    `WITH batch AS (
       SELECT page.* FROM json_to_recordset($1::text::json) AS page("siteId" text, target text, device text, settings text)
       JOIN site ON site.id = page."siteId" ORDER BY 1, 2, 3),
     sites AS (INSERT INTO optimizer_site (site_id) SELECT DISTINCT "siteId" FROM batch ON CONFLICT DO NOTHING),
     jobs AS (
       INSERT INTO optimization_job AS job (site_id, target, device, settings, state)
       SELECT "siteId", target, device, settings, 'pending' FROM batch
       ON CONFLICT (site_id, target, device) DO UPDATE SET
         stored_at = now(),
         settings = excluded.settings,
         state = CASE WHEN job.settings <> excluded.settings OR job.state = 'completed' THEN 'pending' ELSE job.state END,
         attempts = CASE WHEN job.settings <> excluded.settings OR job.state = 'completed' THEN 0 ELSE job.attempts END,
         retry_at = CASE WHEN job.settings = excluded.settings THEN job.retry_at END)
     SELECT pg_notify('${WORK_CHANNEL}', '')::text AS sent`,
    [JSON.stringify(pages.filter(({ target }) => target.length <= MAX_TARGET_LENGTH))],
  );
}
