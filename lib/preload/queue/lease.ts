import type { HoldReason } from '@/lib/contracts/jobs/preload';
import { LEASE_FREE, type Lease, leaseEnd, OFFER_AGAIN, RETRY_DUE } from '@/lib/jobs/lease';
import { SITE_IS_CACHING } from '@/lib/jobs/site';
import { INITIAL_PACE, type Pace, paceSchema } from '@/lib/preload/warming/pace';
import type { Sql } from '@/lib/purge/log';
import { lockQueue, QUEUE_LOCK } from './table';

/** One job at a time warms a site, so its pace holds across all workers. */

const LEASE = leaseEnd(6);
const NOT_HELD = `NOT queue.paused AND (held_until IS NULL OR held_until <= now())`;

/** Lists the sites that have work to do and no job, and marks them as offered. */
export async function offerSites(sql: Sql): Promise<string[]> {
  const rows = await sql<{ id: string }>(
    `UPDATE preload_site SET offered_at = now() WHERE site_id IN (
       SELECT site_id FROM preload_site AS queue JOIN site ON site.id = site_id
       WHERE (automatic OR manual) AND ${LEASE_FREE} AND ${NOT_HELD} AND ${OFFER_AGAIN}
         AND ${SITE_IS_CACHING}
         AND (discovery_wanted > discovery_done OR (
           SELECT true FROM preload_url WHERE site_id = queue.site_id AND state = 'pending'
             AND ${RETRY_DUE} ORDER BY home DESC, heat DESC LIMIT 1))
       FOR UPDATE OF queue SKIP LOCKED)
     RETURNING site_id AS id`,
  );
  return rows.map((row) => row.id);
}

async function returnClaimed(sql: Sql, siteId: string): Promise<void> {
  await sql(`UPDATE preload_url SET state = 'pending' WHERE site_id = $1 AND state = 'inProgress'`, [siteId]);
}

/** Puts back the rows of jobs whose worker died. Needs no transaction. */
export async function recoverAbandoned(sql: Sql): Promise<void> {
  for (const { id } of await sql<{ id: string }>(
    `SELECT site_id AS id FROM preload_site WHERE lease_until < now()`,
  )) {
    await sql(
      `WITH lock AS MATERIALIZED (${QUEUE_LOCK}),
       freed AS (
         UPDATE preload_site SET lease_owner = NULL, lease_until = NULL, urls_per_second = 0 FROM lock
         WHERE site_id = $1 AND lease_until < now() RETURNING site_id)
       UPDATE preload_url SET state = 'pending' FROM freed WHERE preload_url.site_id = freed.site_id AND state = 'inProgress'`,
      [id],
    );
  }
}

/** Returns the pace that the last job left, or nothing when the site is taken, paused or held. Run it in a transaction. */
export async function takeLease(sql: Sql, { siteId, owner }: Lease): Promise<Pace | undefined> {
  await lockQueue(sql, siteId);
  const [row] = await sql<{ pace: unknown }>(
    `UPDATE preload_site AS queue SET lease_owner = $2, lease_until = clock_timestamp() - now() + ${LEASE}, offered_at = NULL
     WHERE site_id = $1 AND ${LEASE_FREE} AND ${NOT_HELD} RETURNING pace`,
    [siteId, owner],
  );
  if (!row) return undefined;
  await returnClaimed(sql, siteId);
  return paceSchema.safeParse(row.pace).data ?? INITIAL_PACE;
}

/** A wait before the site's next job, stored in `hold_reason` and `held_until`. */
export interface Hold {
  reason: HoldReason;
  until: number;
}

export interface Progress {
  pace: Pace;
  urlsPerSecond: number;
  hold?: Hold;
}

/** The queue's state in the database, which a running job reads with each heartbeat. */
export interface JobInstructions {
  paused: boolean;
  manual: boolean;
  /** The number of the URL discovery that is due, if one is. */
  discovery: number | null;
  position: number;
}

const PROGRESS = `pace = $3::text::jsonb, urls_per_second = $4::float8, hold_reason = $5::text,
  held_until = to_timestamp($6::float8 / 1000)`;

function progressValues({ siteId, owner }: Lease, { pace, urlsPerSecond, hold }: Progress): unknown[] {
  return [siteId, owner, JSON.stringify(pace), urlsPerSecond, hold?.reason ?? null, hold?.until ?? null];
}

/** Returns nothing when the lease has been lost. */
export async function renewLease(
  sql: Sql,
  lease: Lease,
  progress: Progress,
): Promise<JobInstructions | undefined> {
  const [instructions] = await sql<JobInstructions>(
    `UPDATE preload_site SET lease_until = ${LEASE}, ${PROGRESS} WHERE site_id = $1 AND lease_owner = $2
     RETURNING paused, manual, CASE WHEN discovery_wanted > discovery_done THEN discovery_wanted END AS discovery,
       (SELECT position::float8 FROM cluster) AS position`,
    progressValues(lease, progress),
  );
  return instructions;
}

/** Puts back the rows that were claimed but not finished, and frees the site. Run it in a transaction. */
export async function releaseLease(sql: Sql, lease: Lease, progress: Progress): Promise<void> {
  await lockQueue(sql, lease.siteId);
  const released = await sql(
    `UPDATE preload_site SET lease_owner = NULL, lease_until = NULL, offered_at = NULL, ${PROGRESS},
       manual = manual AND (discovery_wanted > discovery_done
         OR EXISTS (SELECT FROM preload_url WHERE site_id = $1 AND state IN ('pending', 'inProgress')))
     WHERE site_id = $1 AND coalesce(lease_owner, $2) = $2 RETURNING site_id`,
    progressValues(lease, progress),
  );
  if (released.length > 0) await returnClaimed(sql, lease.siteId);
}
