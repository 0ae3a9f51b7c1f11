import { invalidFields } from '@/lib/contracts/api/problem';
import type { ListResult } from '@/lib/contracts/jobs/preload';
import { loadSite } from '@/lib/jobs/site';
import { readUrlList, type UrlList } from '@/lib/preload/discovery/url-list';
import { addUrls, type FoundUrl } from '@/lib/preload/queue/add-urls';
import { runForOperator } from '@/lib/preload/queue/requeue';
import { compileUrlFilter } from '@/lib/preload/url-filter';
import type { ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';
import { type Bytes, FileError } from '@/lib/text/decode';
import { changeQueue, requirePreloadable } from './change-queue';

async function readList(bytes: Bytes, hosts: string[]): Promise<UrlList> {
  try {
    const list = await readUrlList(bytes, hosts);
    if (list.entries.length > 0) return list;
    const [first] = list.ignored;
    const cause = first ? `Line ${first.line}: "${first.text}" is not a URL.` : 'The list is empty.';
    throw new FileError(`${cause} Give full URLs, or paths that start with /.`);
  } catch (error) {
    throw error instanceof FileError ? invalidFields([{ field: 'list', message: error.message }]) : error;
  }
}

/** Adds URLs that stay until they are removed, and warms them now. */
export async function addOwnUrls(context: ServiceContext, siteId: string, bytes: Bytes): Promise<ListResult> {
  const row = await requireSite(context, 'operate', siteId);
  requirePreloadable(row);
  const { entries, ignored } = await readList(bytes, [row.host, ...row.aliases]);

  const counts = await changeQueue(context, siteId, 'add-urls', async (sql) => {
    const site = await loadSite(sql, siteId);
    if (!site) throw new Error('The site went while its queue was locked.');
    const urlFilter = compileUrlFilter(site);
    const urls = new Map(
      entries.map(({ loc }) => urlFilter.address(loc)).map((url): [string, FoundUrl] => [url.target, url]),
    );
    await addUrls(sql, { siteId, source: 'list', listedAt: new Date() }, [...urls.values()]);
    const queued = [...urls.values()].filter(({ skip }) => !skip).length;
    if (queued > 0) await runForOperator(sql, siteId);
    return { queued, skipped: urls.size - queued };
  });
  return { ...counts, ignored: ignored.length, ignoredLines: ignored.slice(0, 20) };
}

/** Empties the operator's list. A URL that a sitemap lists too comes back with the next discovery. */
export function removeOwnUrls(context: ServiceContext, siteId: string): Promise<{ removed: number }> {
  return changeQueue(context, siteId, 'remove-urls', async (sql) => {
    const rows = await sql(
      `DELETE FROM preload_url WHERE site_id = $1 AND source = 'list' RETURNING 1 AS gone`,
      [siteId],
    );
    await sql(
      `UPDATE preload_site SET discovery_wanted = discovery_wanted + 1 WHERE site_id = $1 AND automatic`,
      [siteId],
    );
    return { removed: rows.length };
  });
}
