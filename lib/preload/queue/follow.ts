import { purgeSelectorSchema } from '@/lib/contracts/cache/purge';
import { type Database, sqlOf } from '@/lib/db/client';
import { type JobSite, loadSite } from '@/lib/jobs/site';
import { transact } from '@/lib/jobs/transact';
import { resultFlags } from '@/lib/optimize/plan/plan';
import { fingerprintOf, preloadsAutomatically } from '@/lib/preload/site';
import { awaitProxies, type Sql } from '@/lib/purge/log';
import { trimLinks } from './add-links';
import { requeuePurged } from './purged';
import { dropQueued, ensureQueue, queueFullPreload } from './requeue';

/** Lets a script add a site and turn preload off before the first request is made. */
const FIRST_REQUEST_DELAY = '1 second';

/** The sites whose cursor is behind the head of the change log. */
export async function sitesBehindLog(sql: Sql): Promise<string[]> {
  // One statement advances the cursor of every site that the new records do not concern.
  await sql(
    `UPDATE preload_site AS queue SET cursor = cluster.position FROM cluster WHERE site_id IN (
       SELECT site_id FROM preload_site AS quiet JOIN site ON site.id = site_id, cluster
       WHERE cursor < cluster.position AND site.revision <= cursor AND followed_defaults = md5(cluster.defaults::text)
         AND NOT EXISTS (SELECT FROM purge WHERE purge.site_id = site.id AND purge.position > cursor)
       FOR UPDATE OF quiet SKIP LOCKED)`,
  );
  const rows = await sql<{ id: string }>(
    `SELECT site.id FROM site LEFT JOIN preload_site ON site_id = site.id, cluster
     WHERE cursor IS NULL OR cursor < cluster.position OR fingerprint = '' ORDER BY cursor NULLS FIRST`,
  );
  return rows.map((row) => row.id);
}

interface Followed {
  cursor: number;
  fingerprint: string;
  manual: boolean;
  /** Purges were pruned from the log before they were read. */
  missed: boolean;
}

async function queueChanges(sql: Sql, site: JobSite, followed: Followed): Promise<void> {
  const purges = await sql<{ selector: unknown }>(
    `SELECT DISTINCT selector FROM purge WHERE site_id = $1 AND position > $2::float8::bigint AND position <= $3::float8::bigint`,
    [site.id, followed.cursor, site.position],
  );
  const selectors = purges.map((purge) => purgeSelectorSchema.parse(purge.selector));
  const changed = followed.fingerprint !== fingerprintOf(site);
  if (changed) await trimLinks(sql, site.id, site.settings.preload);
  const everything =
    followed.missed ||
    changed ||
    selectors.some(({ pages, flags }) => pages || flags?.includes(resultFlags.all));
  await (everything ? queueFullPreload(sql, site.id) : requeuePurged(sql, site.id, selectors));
}

/** Turns one site's changes and purges into queued work. The cursor moves in the same transaction, so none is lost. */
export async function followLog(db: Database, siteId: string): Promise<void> {
  const site = await loadSite(sqlOf(db), siteId);
  if (!site) return;
  const automatic = preloadsAutomatically(site);
  // A proxy that has not applied a purge yet would call the page fresh.
  if (automatic) await awaitProxies(sqlOf(db), site.position);

  await transact(db, async (sql) => {
    await ensureQueue(sql, siteId);
    const [followed] = await sql<Followed>(
      `SELECT cursor::float8 AS cursor, fingerprint, manual, purge_horizon > cursor AS missed
       FROM preload_site JOIN site ON site.id = site_id WHERE site_id = $1`,
      [siteId],
    );
    if (!followed || followed.cursor > site.position) return;
    if (automatic) await queueChanges(sql, site, followed);
    else if (!followed.manual) await dropQueued(sql, siteId, 'preload-off');

    await sql(
      `UPDATE preload_site SET cursor = $2::float8::bigint, fingerprint = $3, automatic = $4, followed_defaults = $5,
         held_until = CASE WHEN $6::boolean THEN now() + interval '${FIRST_REQUEST_DELAY}'
           WHEN hold_reason <> 'hours' THEN held_until END,
         hold_reason = CASE WHEN $6::boolean THEN 'starting' ELSE hold_reason END
       WHERE site_id = $1`,
      [
        siteId,
        site.position,
        fingerprintOf(site),
        automatic,
        site.defaultsDigest,
        followed.fingerprint === '' && !followed.manual,
      ],
    );
  });
}
