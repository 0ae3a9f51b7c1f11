import { loadSite } from '@/lib/jobs/site';
import type { Sql } from '@/lib/purge/log';
import { requeueWhere } from './requeue';
import { lockQueue } from './table';

/** The recurring work on the queues. Run each in a transaction. Sites are locked in order of ID. */

/** However short a page's lifespan, it is not warmed again sooner than this by itself. */
export const MIN_REWARM_SECONDS = 30;

/** Queues the pages whose lifespan has ended. Returns how many. */
export async function queueExpired(sql: Sql, minAgeSeconds: number): Promise<number> {
  const expired = `fresh_until < now() AND state = 'completed' AND checked_at <= now() - $2::int * interval '1 second'`;
  const sites = await sql<{ id: string }>(
    `SELECT site_id AS id FROM preload_site AS queue WHERE automatic = $1 AND (
       SELECT true FROM preload_url WHERE site_id = queue.site_id AND ${expired} ORDER BY fresh_until LIMIT 1)
     ORDER BY site_id`,
    [true, minAgeSeconds],
  );
  let count = 0;
  for (const { id } of sites) count += await requeueWhere(sql, id, expired, [minAgeSeconds]);
  return count;
}

/** Drops the URLs that only visits or links led to, once neither has for `days`. */
async function forgetUnvisited(sql: Sql, siteId: string, days: number): Promise<void> {
  await sql(
    `DELETE FROM preload_url WHERE site_id = $1 AND source IN ('visit', 'link')
       AND greatest(visited_at, listed_at) < now() - $2::int * interval '1 day'`,
    [siteId, days],
  );
}

/** Asks for a URL discovery on each site that is due one, or on all with `force`. Returns how many sites that is. */
export async function refreshSites(sql: Sql, force: boolean): Promise<number> {
  const sites = await sql<{ id: string; age: number; busy: boolean }>(
    `SELECT site_id AS id, extract(epoch FROM now() - coalesce(discovered_at, created_at))::float8 AS age, discovery_wanted > discovery_done AS busy
     FROM preload_site JOIN site ON site.id = site_id WHERE automatic ORDER BY site_id`,
  );
  let count = 0;
  for (const { id, age, busy } of sites) {
    const settings = (await loadSite(sql, id))?.settings.preload;
    if (!settings || busy || (!force && age < settings.sitemapSeconds)) continue;
    await lockQueue(sql, id);
    await forgetUnvisited(sql, id, settings.forgetDays);
    await requeueWhere(sql, id, `state = 'failed' AND checked_at < now() - interval '1 hour'`);
    // A page that never goes stale must still be read now and then, or what it links to would be forgotten.
    await requeueWhere(
      sql,
      id,
      `state = 'completed' AND depth IS NOT NULL AND checked_at < now() - $2::int * interval '12 hours'`,
      [settings.forgetDays],
    );
    await sql(`UPDATE preload_site SET discovery_wanted = discovery_wanted + 1 WHERE site_id = $1`, [id]);
    count++;
  }
  return count;
}
