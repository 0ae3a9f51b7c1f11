import { type UrlSource, urlSources } from '@/lib/contracts/jobs/preload';
import type { FilteredUrl } from '@/lib/preload/url-filter';
import type { Sql } from '@/lib/purge/log';
import { lockQueue, storedPurgePath } from './table';

export interface FoundUrl extends FilteredUrl {
  lastmod?: string;
  priority?: number;
}

export const BATCH_SIZE = 2000;

const SOURCES = `ARRAY['${urlSources.join("', '")}']`;

const CHANGED = `(excluded.state = 'pending' AND coalesce(excluded.lastmod <> url.lastmod,
  excluded.lastmod::timestamptz > url.checked_at, false))`;

// An operator's own list queues its pages again. Other sources do so only for a changed lastmod.
const AGAIN = `(${CHANGED} OR excluded.state = 'pending' AND excluded.source = 'list')`;

const UPSERT = `
  INSERT INTO preload_url AS url (site_id, target, purge_path, source, home, state, reason, lastmod, priority, listed_at,
    renew_before)
  SELECT $1, target, path, $3, target = '/', CASE WHEN skip IS NULL THEN 'pending' ELSE 'skipped' END, skip, lastmod,
    coalesce(priority, 0.5), $4::text::timestamptz, (SELECT rebuilt_at FROM preload_site WHERE site_id = $1)
  FROM jsonb_to_recordset($2::text::jsonb) AS found(target text, path text, skip text, lastmod text, priority float8)
  ON CONFLICT (site_id, target) DO UPDATE SET
    source = (${SOURCES})[least(array_position(${SOURCES}, url.source), array_position(${SOURCES}, excluded.source))],
    listed_at = excluded.listed_at,
    priority = CASE WHEN excluded.source = 'sitemap' THEN excluded.priority ELSE url.priority END,
    lastmod = coalesce(excluded.lastmod, url.lastmod),
    renew_before = CASE WHEN ${CHANGED} THEN now() ELSE url.renew_before END,
    state = CASE WHEN ${AGAIN} THEN 'pending' ELSE url.state END,
    reason = CASE WHEN ${AGAIN} THEN NULL ELSE url.reason END,
    failures = CASE WHEN ${AGAIN} THEN 0 ELSE url.failures END
  WHERE url.listed_at IS DISTINCT FROM excluded.listed_at`;

interface Listing {
  siteId: string;
  source: Extract<UrlSource, 'list' | 'sitemap'>;
  /** Of entries with one `listedAt`, the first counts, so a page in two sitemaps does not seem to change. */
  listedAt: Date;
}

/** Queues new URLs and updates known ones. Run it in a transaction. */
export async function addUrls(
  sql: Sql,
  { siteId, source, listedAt }: Listing,
  urls: FoundUrl[],
): Promise<void> {
  await lockQueue(sql, siteId);
  for (let start = 0; start < urls.length; start += BATCH_SIZE) {
    const rows = new Map<string, object>();
    for (const { onSite, ...url } of urls.slice(start, start + BATCH_SIZE)) {
      if (!rows.has(url.target))
        rows.set(url.target, { ...url, path: onSite ? storedPurgePath(url.target) : null });
    }
    await sql(UPSERT, [siteId, JSON.stringify([...rows.values()]), source, listedAt.toISOString()]);
  }
}

/** Drops the URLs that have left the sitemaps, except those that visitors still use. Run it in a transaction. */
export async function dropUnlisted(sql: Sql, siteId: string, listedAt: Date): Promise<void> {
  const unlisted = `site_id = $1 AND source = 'sitemap' AND listed_at < $2::text::timestamptz`;
  const values = [siteId, listedAt.toISOString()];
  await lockQueue(sql, siteId);
  await sql(`DELETE FROM preload_url WHERE ${unlisted} AND visited_at IS NULL`, values);
  await sql(`UPDATE preload_url SET source = 'visit', listed_at = NULL WHERE ${unlisted}`, values);
}
