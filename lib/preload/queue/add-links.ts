import type { Settings } from '@/lib/contracts/settings/schema';
import { followedKinds, isFollowed, type Link } from '@/lib/preload/discovery/crawl';
import type { Sql } from '@/lib/purge/log';
import { lockQueue, storedPurgePath } from './table';

type Limits = Settings['preload'];

/** Links that are not followed are listed only to say why, so a sample of each reason is enough. */
export const MAX_SKIPPED_LINKS = 200;

export const FOLLOWED = `('${followedKinds.join("', '")}')`;

const NOW_FOLLOWED = `(excluded.link IN ${FOLLOWED} AND coalesce(url.link, '') NOT IN ${FOLLOWED})`;
const NEARER = `coalesce(excluded.depth < coalesce(url.depth, excluded.depth + 1), false)`;

// A page that turns out to be nearer the home page is read again, from the cache, since its links now reach further.
const AGAIN = `(${NOW_FOLLOWED} AND url.source = 'link' AND url.link IS NOT NULL
  OR ${NEARER} AND (url.state IN ('completed', 'inProgress') OR coalesce(url.reason IN ('redirect', 'pagination'), false)))`;

// A menu's links are on every page, so a row that gains nothing is written only once an hour.
const UPSERT = `
  INSERT INTO preload_url AS url (site_id, target, purge_path, source, home, state, reason, link, depth, priority,
    listed_at, renew_before)
  SELECT $1, target, path, 'link', target = '/', CASE WHEN verdict IN ${FOLLOWED} THEN 'pending' ELSE 'skipped' END,
    CASE WHEN verdict NOT IN ${FOLLOWED} THEN verdict END, verdict, depth,
    CASE WHEN verdict IN ('sort', 'variation') THEN 0 ELSE 0.5 END, now(),
    (SELECT rebuilt_at FROM preload_site WHERE site_id = $1)
  FROM jsonb_to_recordset($2::text::jsonb) AS found(target text, path text, verdict text, depth int)
  ON CONFLICT (site_id, target) DO UPDATE SET
    source = CASE WHEN url.source = 'visit' THEN 'link' ELSE url.source END,
    listed_at = CASE WHEN url.source IN ('link', 'visit') THEN now() ELSE url.listed_at END,
    link = CASE WHEN url.link IN ${FOLLOWED} THEN url.link ELSE excluded.link END,
    priority = CASE WHEN url.source = 'link' AND ${NOW_FOLLOWED} THEN excluded.priority ELSE url.priority END,
    depth = least(url.depth, excluded.depth),
    state = CASE WHEN ${AGAIN} THEN 'pending' ELSE url.state END,
    reason = CASE WHEN ${AGAIN} THEN NULL WHEN url.reason = url.link THEN excluded.link ELSE url.reason END
  WHERE ${NEARER} OR url.source = 'visit'
    OR url.source = 'link' AND (${NOW_FOLLOWED} OR url.link IS NULL OR url.listed_at < now() - interval '1 hour')`;

function roomFor(verdict: string, { linkedUrls, sortedUrls, variations }: Limits): number {
  if (verdict === 'page') return linkedUrls;
  if (verdict === 'sort') return sortedUrls;
  if (verdict === 'variation') return variations ? linkedUrls : 0;
  return MAX_SKIPPED_LINKS;
}

/** Of several links to one URL, the one that gets furthest counts. */
function distinct(links: Link[]): Link[] {
  const rank = ({ verdict, depth }: Link): number => (isFollowed(verdict) ? (depth ?? 1000) : 2000);
  const best = new Map<string, Link>();
  for (const link of links) {
    const known = best.get(link.target);
    if (!known || rank(link) < rank(known)) best.set(link.target, link);
  }
  return [...best.values()];
}

/** The links that the queue has room for. One that would be followed if there were more says so. */
async function withinRoom(sql: Sql, siteId: string, limits: Limits, links: Link[]): Promise<Link[]> {
  const rows = await sql<{ target: string; source: string; link: string | null }>(
    `SELECT target, source, link FROM preload_url
     WHERE site_id = $1 AND target = ANY (ARRAY(SELECT jsonb_array_elements_text($2::text::jsonb)))`,
    [siteId, JSON.stringify(links.map((link) => link.target))],
  );
  const counts = await sql<{ link: string; count: number }>(
    `SELECT link, count(*)::int AS count FROM preload_url
     WHERE site_id = $1 AND source = 'link' AND link IS NOT NULL GROUP BY link`,
    [siteId],
  );
  const known = new Map(rows.map((row) => [row.target, row]));
  const taken = new Map(counts.map(({ link, count }) => [link, count]));
  const take = (verdict: string): boolean => {
    const count = taken.get(verdict) ?? 0;
    taken.set(verdict, count + 1);
    return count < roomFor(verdict, limits);
  };
  return links.flatMap((link): Link | [] => {
    const { target, verdict, depth } = link;
    const row = known.get(target);
    if (row && (isFollowed(row.link) || (row.source !== 'link' && row.source !== 'visit'))) return link;
    if (!isFollowed(verdict)) return row?.source === 'link' || (!row && take(verdict)) ? link : [];
    // Redirects and later pages of what a sitemap lists are bounded by the sitemap.
    if ((verdict === 'page' && depth === undefined) || take(verdict)) return link;
    const full = verdict === 'sort' ? 'too-many-sorts' : 'too-many-links';
    return row?.source === 'link' || (!row && take(full)) ? { target, verdict: full } : [];
  });
}

/** Queues what pages led to. Run it in a transaction. */
export async function addLinks(sql: Sql, siteId: string, limits: Limits, links: Link[]): Promise<void> {
  if (links.length === 0) return;
  await lockQueue(sql, siteId);
  const kept = await withinRoom(sql, siteId, limits, distinct(links));
  const rows = kept.map((link) => ({ ...link, path: storedPurgePath(link.target) }));
  await sql(UPSERT, [siteId, JSON.stringify(rows)]);
}

/** Drops the linked URLs that lowered limits no longer cover, the latest found first. Run it in a transaction. */
export async function trimLinks(sql: Sql, siteId: string, limits: Limits): Promise<void> {
  await lockQueue(sql, siteId);
  const unvisited = `site_id = $1 AND source = 'link' AND visited_at IS NULL`;
  await sql(`DELETE FROM preload_url WHERE ${unvisited} AND depth > $2::int`, [siteId, limits.linkDepth]);
  for (const kind of followedKinds) {
    await sql(
      `DELETE FROM preload_url WHERE id IN (
         SELECT id FROM preload_url WHERE ${unvisited} AND link = $2 AND (link <> 'page' OR depth IS NOT NULL)
         ORDER BY id OFFSET $3::int)`,
      [siteId, kind, roomFor(kind, limits)],
    );
  }
}

/** Has the home page's links followed whenever it is warmed. */
export async function startCrawl(sql: Sql, siteId: string): Promise<void> {
  await sql(`UPDATE preload_url SET depth = 0 WHERE site_id = $1 AND target = '/'`, [siteId]);
}

/** What links led to stays until it is forgotten, but leads no further. */
export async function endCrawl(sql: Sql, siteId: string): Promise<void> {
  await sql(`UPDATE preload_url SET depth = NULL WHERE site_id = $1 AND depth IS NOT NULL`, [siteId]);
}

export async function hadSitemapLately(sql: Sql, siteId: string): Promise<boolean> {
  const rows = await sql(
    `SELECT 1 AS found FROM preload_url
     WHERE site_id = $1 AND source = 'sitemap' AND purge_path IS NOT NULL AND listed_at > now() - interval '1 day' LIMIT 1`,
    [siteId],
  );
  return rows.length > 0;
}
