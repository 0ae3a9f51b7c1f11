import type { Sql } from '@/lib/purge/log';
import { reviewNavigation } from './navigation';

const MAX_JOBS_PER_SITE = 200_000;
const KEPT_DAYS = 90;

/** Drops finished jobs whose page has not been stored for long, then the plans and files that nothing uses. Returns how many rows went. */
export async function cleanUpOptimizations(sql: Sql): Promise<number> {
  const deletions = [
    `DELETE FROM optimization_job WHERE state = 'completed' AND stored_at < now() - interval '${KEPT_DAYS} days'`,
    `DELETE FROM optimization_job WHERE id IN (SELECT id FROM (
       SELECT id, row_number() OVER (PARTITION BY site_id ORDER BY stored_at DESC) AS place FROM optimization_job) AS ranked
       WHERE place > ${MAX_JOBS_PER_SITE})`,
    // The hour spares what a running job has saved and not yet linked.
    `DELETE FROM page_plan WHERE used_at < now() - interval '1 hour' AND NOT EXISTS (SELECT FROM optimization_job WHERE plan_id = page_plan.id)`,
    `DELETE FROM page_layout WHERE used_at < now() - interval '${KEPT_DAYS} days'`,
    `DELETE FROM script_check WHERE used_at < now() - interval '${KEPT_DAYS} days'`,
    `DELETE FROM source_image WHERE checked_at < now() - interval '${KEPT_DAYS} days'`,
    `DELETE FROM generated_file WHERE named_at < now() - interval '${KEPT_DAYS + 1} days'`,
    `DELETE FROM page_audit WHERE created_at < now() - interval '7 days'`,
    `DELETE FROM asset WHERE saved_at < now() - interval '1 hour'
       AND NOT EXISTS (SELECT FROM page_plan, unnest(assets) AS used WHERE used = asset.hash)`,
  ];
  let dropped = 0;
  for (const deletion of deletions) {
    const [row] = await sql<{ count: number }>(
      `WITH gone AS (${deletion} RETURNING 1) SELECT count(*)::int AS count FROM gone`,
    );
    dropped += row?.count ?? 0;
  }
  await reviewNavigation(sql);
  return dropped;
}
