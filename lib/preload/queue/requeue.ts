import type { PreloadReason } from '@/lib/contracts/reasons/preload';
import { wakeWorkers } from '@/lib/jobs/wake';
import type { Sql } from '@/lib/purge/log';
import { lockQueue } from './table';

/** Changes to a whole queue. Run each in a transaction. */

const PENDING = `state = 'pending', reason = NULL, detail = NULL, failures = 0, retry_at = NULL, fresh_until = NULL`;

export async function ensureQueue(sql: Sql, siteId: string): Promise<void> {
  await lockQueue(sql, siteId);
  await sql(`INSERT INTO preload_site (site_id) VALUES ($1) ON CONFLICT DO NOTHING`, [siteId]);
}

/** Queues again the rows that meet `condition`, whose parameters start at $2. Returns how many. */
export async function requeueWhere(
  sql: Sql,
  siteId: string,
  condition: string,
  values: unknown[] = [],
): Promise<number> {
  await lockQueue(sql, siteId);
  const [row] = await sql<{ count: number }>(
    `WITH queued AS (
       UPDATE preload_url SET ${PENDING}
       WHERE site_id = $1 AND purge_path IS NOT NULL AND (state <> 'pending' OR failures > 0) AND (${condition}) RETURNING 1)
     SELECT count(*)::int AS count FROM queued`,
    [siteId, ...values],
  );
  return row?.count ?? 0;
}

/** Lets the queued work run now, whatever the hours and although automatic preload may be off. */
export async function runForOperator(sql: Sql, siteId: string): Promise<void> {
  await ensureQueue(sql, siteId);
  await sql(
    `UPDATE preload_site SET manual = true, held_until = CASE WHEN hold_reason = 'retry-after' THEN held_until END
     WHERE site_id = $1`,
    [siteId],
  );
  await wakeWorkers(sql);
}

/** Queues every known URL, with the home page, and asks for a new URL discovery. `rebuild` replaces fresh copies too. */
export async function queueFullPreload(sql: Sql, siteId: string, { rebuild = false } = {}): Promise<void> {
  await ensureQueue(sql, siteId);
  await sql(
    `INSERT INTO preload_url (site_id, target, purge_path, source, home, state) VALUES ($1, '/', '/', 'home', true, 'pending')
     ON CONFLICT (site_id, target) DO UPDATE SET source = 'home', home = true`,
    [siteId],
  );
  if (rebuild) {
    await sql(
      `UPDATE preload_url SET ${PENDING}, renew_before = now() WHERE site_id = $1 AND purge_path IS NOT NULL`,
      [siteId],
    );
  } else {
    await requeueWhere(sql, siteId, 'true');
  }
  await sql(
    `UPDATE preload_site SET discovery_wanted = discovery_wanted + 1,
       rebuilt_at = CASE WHEN $2::boolean THEN now() ELSE rebuilt_at END WHERE site_id = $1`,
    [siteId, rebuild],
  );
}

/** Drops the queued work. Taking the lease from a running job ends it. Returns how many URLs were dropped. */
export async function dropQueued(sql: Sql, siteId: string, reason: PreloadReason): Promise<number> {
  await lockQueue(sql, siteId);
  const [row] = await sql<{ count: number }>(
    `WITH dropped AS (
       UPDATE preload_url SET state = 'skipped', reason = $2, detail = NULL, retry_at = NULL
       WHERE site_id = $1 AND state IN ('pending', 'inProgress') RETURNING 1)
     SELECT count(*)::int AS count FROM dropped`,
    [siteId, reason],
  );
  await sql(
    `UPDATE preload_site SET manual = false, discovery_done = discovery_wanted, lease_owner = NULL WHERE site_id = $1`,
    [siteId],
  );
  return row?.count ?? 0;
}
