import type { PageVisit } from '@/lib/contracts/jobs/warm';
import type { Sql } from '@/lib/purge/log';
import { MAX_TARGET_LENGTH, storable } from '@/lib/text/sql';
import { QUEUE_LOCK, storedPurgePath, WEEKS_NOW } from './table';

/** How many URLs that only visitors know of are kept for a site. The least visited go first. */
export const MAX_VISITED_URLS = 10_000;

/** A visit shows that a link which was not followed leads to a page after all. */
const UNFOLLOWED = `url.source = 'link' AND url.reason = url.link AND url.visited_at IS NULL`;

// A new row is queued although it was just cached: a purge may have come since these visits, and other variants are cold.
const UPSERT = `
  WITH lock AS MATERIALIZED (${QUEUE_LOCK})
  INSERT INTO preload_url AS url (site_id, target, purge_path, source, state, flags, fresh_until, heat, visited_at)
  SELECT site.id, visit.target, visit.path, 'visit', CASE WHEN queue.automatic THEN 'pending' ELSE 'completed' END,
    visit.flags, to_timestamp(visit."freshUntil" / 1000), ln(visit.count) / ln(2) + ${WEEKS_NOW}, now()
  FROM lock, jsonb_to_recordset($2::text::jsonb)
      AS visit(target text, path text, count float8, flags text[], "freshUntil" float8),
    site LEFT JOIN preload_site AS queue ON queue.site_id = site.id
  WHERE site.id = $1
  ON CONFLICT (site_id, target) DO UPDATE SET
    heat = greatest(url.heat, excluded.heat) + ln(1 + 2 ^ -least(abs(url.heat - excluded.heat), 60)) / ln(2),
    visited_at = now(),
    state = CASE WHEN ${UNFOLLOWED} THEN excluded.state ELSE url.state END,
    reason = CASE WHEN ${UNFOLLOWED} THEN NULL ELSE url.reason END,
    flags = CASE WHEN url.flags @> excluded.flags THEN url.flags
      ELSE (excluded.flags || ARRAY(SELECT unnest(url.flags) EXCEPT SELECT unnest(excluded.flags)))[:5000] END,
    fresh_until = CASE WHEN url.state = 'completed' THEN least(url.fresh_until, excluded.fresh_until) END
  RETURNING xmax = 0 AS added`;

const TRIM = `
  WITH lock AS MATERIALIZED (${QUEUE_LOCK})
  DELETE FROM preload_url USING lock WHERE source = 'visit' AND id IN (
    SELECT id FROM preload_url WHERE site_id = $1 AND source = 'visit' ORDER BY heat DESC, id OFFSET ${MAX_VISITED_URLS})`;

function groupBySite(visits: PageVisit[]): Map<string, Map<string, PageVisit>> {
  const sites = new Map<string, Map<string, PageVisit>>();
  for (const visit of visits) {
    if (visit.target.length > MAX_TARGET_LENGTH || visit.count < 1) continue;
    const targets = sites.get(visit.siteId) ?? new Map<string, PageVisit>();
    const count = visit.count + (targets.get(visit.target)?.count ?? 0);
    sites.set(visit.siteId, targets.set(visit.target, { ...visit, count }));
  }
  return sites;
}

/** Counts visits to cached pages, and adds the pages that no sitemap lists. Needs no transaction and no worker. */
export async function recordVisits(sql: Sql, visits: PageVisit[]): Promise<void> {
  for (const [siteId, targets] of groupBySite(visits)) {
    const rows = [...targets.values()].map(({ target, count, flags, freshUntil }) => ({
      target,
      path: storedPurgePath(target),
      count,
      flags: flags.map(storable),
      freshUntil,
    }));
    const written = await sql<{ added: boolean }>(UPSERT, [siteId, JSON.stringify(rows)]);
    if (written.some((row) => row.added)) await sql(TRIM, [siteId]);
  }
}
