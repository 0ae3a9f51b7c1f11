import { objectLimits } from '@/lib/contracts/cache/object';
import type { Sql } from '@/lib/purge/log';
import { type Flagged, purgesSince } from './purges';

/** Until the transaction ends, nothing else adds to or sweeps the site's objects. */
export async function lockObjects(sql: Sql, siteId: string): Promise<void> {
  await sql(`SELECT pg_advisory_xact_lock(hashtext('objects'), hashtext($1::text))::text`, [siteId]);
}

/** Drops a site's expired and purged objects, and advances the log position of the others, so that pruning the log does not invalidate them. */
async function sweepSite(sql: Sql, siteId: string): Promise<number> {
  const objects = await sql<Flagged & { key: string; expired: boolean }>(
    `SELECT key, flags, position::float8 AS position, expires_at <= now() AS expired FROM cached_object WHERE site_id = $1`,
    [siteId],
  );
  if (objects.length === 0) return 0;
  const oldest = objects.reduce((least, { position }) => Math.min(least, position), Infinity);
  const purges = await purgesSince(sql, siteId, oldest);
  const unusable = objects.filter((object) => object.expired || purges.cover(object)).map(({ key }) => key);
  await sql(`DELETE FROM cached_object WHERE site_id = $1 AND key = ANY($2::text[])`, [siteId, unusable]);
  await sql(
    `UPDATE cached_object SET position = $2::float8::bigint WHERE site_id = $1
       AND position < (SELECT max(position) FROM purge WHERE site_id = $1)`,
    [siteId, purges.position],
  );
  return unusable.length;
}

/** Run it in a transaction. Returns how many objects went. */
export async function sweepObjects(sql: Sql): Promise<number> {
  const sites = await sql<{ id: string }>(
    `SELECT id FROM site WHERE EXISTS (SELECT FROM cached_object WHERE site_id = site.id
       AND (expires_at <= now() OR position < greatest(site.purge_horizon, (SELECT max(position) FROM purge WHERE site_id = site.id))))
     ORDER BY id`,
  );
  let dropped = 0;
  for (const { id } of sites) {
    await lockObjects(sql, id);
    dropped += await sweepSite(sql, id);
  }
  return dropped;
}

/**
 * Brings a locked site back within its limits, and returns how many usable objects were evicted. Expired and purged ones go first,
 * then those written longest ago, down to 90%, so that a full cache is not swept on every put.
 */
export async function makeRoom(sql: Sql, siteId: string): Promise<number> {
  const { siteObjects, siteBytes } = objectLimits;
  const [usage] = await sql<{ over: boolean }>(
    `SELECT count(*) > ${siteObjects} OR sum(bytes) > ${siteBytes} AS over FROM cached_object WHERE site_id = $1`,
    [siteId],
  );
  if (!usage?.over) return 0;
  await sweepSite(sql, siteId);
  const evicted = await sql(
    `DELETE FROM cached_object WHERE site_id = $1 AND key IN (
       SELECT key FROM (
         SELECT key, count(*) OVER newer AS objects, sum(bytes) OVER newer AS bytes FROM cached_object WHERE site_id = $1
         WINDOW newer AS (ORDER BY stored_at DESC, key)) AS ranked
       WHERE objects > ${siteObjects} * 0.9 OR bytes > ${siteBytes} * 0.9)
     RETURNING 1 AS gone`,
    [siteId],
  );
  return evicted.length;
}
