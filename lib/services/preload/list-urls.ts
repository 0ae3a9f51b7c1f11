import { type Page, serialCursor, toPage } from '@/lib/contracts/api/paging';
import { type PreloadUrl, preloadUrlSchema, type UrlQuery } from '@/lib/contracts/jobs/preload';

import { joinTarget, parseAddress, readable } from '@/lib/contracts/text/url';
import { sqlOf } from '@/lib/db/client';
import type { PreloadUrl as Row } from '@/lib/db/generated/client';
import { visitsOf } from '@/lib/preload/queue/table';
import type { ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';
import { escapeLike, storable } from '@/lib/text/sql';

/** Patterns that find a path whether it is typed with its accents or percent-encoded, alone or as a full URL. */
function patternsFor(search: string, hosts: string[]): [typed: string, decoded: string] {
  const address = parseAddress(search);
  const text = address?.host !== undefined && hosts.includes(address.host) ? joinTarget(address) : search;
  const holding = (part: string): string => `%${escapeLike(storable(part))}%`;
  return [holding(text), holding(readable(text))];
}

// ILIKE costs several times as much as LIKE, so it is kept for paths that read differently when decoded.
// "+ 0" stops the planner from walking every site's rows in order of ID.
const MATCHING_IDS = `
  SELECT id FROM preload_url
  WHERE site_id = $1 AND id > $2::bigint AND ($4::text IS NULL OR state = $4) AND ($5::text IS NULL OR source = $5)
    AND ($6::text IS NULL OR reason = $6)
    AND ($7::text IS NULL OR lower(target COLLATE "C") LIKE lower($7 COLLATE "C")
      OR ((purge_path <> target OR $7 <> $8::text) AND purge_path ILIKE $8))
  ORDER BY id + 0 LIMIT $3::int`;

export function presentUrl(row: Row): PreloadUrl {
  return preloadUrlSchema.parse({
    ...row,
    id: String(row.id),
    retryAt: row.retryAt?.toISOString() ?? null,
    visits: visitsOf(row.heat, new Date()),
    checkedAt: row.claim > 0 ? row.checkedAt.toISOString() : null,
  });
}

/** In the order in which they were found. */
export async function listPreloadUrls(
  context: ServiceContext,
  siteId: string,
  query: UrlQuery,
): Promise<Page<PreloadUrl>> {
  const { host, aliases } = await requireSite(context, 'view', siteId);
  const { cursor, limit, search, state = null, source = null, reason = null } = query;
  const patterns = search ? patternsFor(search, [host, ...aliases]) : [null, null];
  const found = await sqlOf(context.db)<{ id: bigint }>(MATCHING_IDS, [
    siteId,
    serialCursor(cursor) ?? 0n,
    limit + 1,
    state,
    source,
    reason,
    ...patterns,
  ]);
  const rows = await context.db.preloadUrl.findMany({
    where: { id: { in: found.map(({ id }) => id) } },
    orderBy: { id: 'asc' },
  });
  return toPage(rows.map(presentUrl), limit, (url) => url.id);
}
