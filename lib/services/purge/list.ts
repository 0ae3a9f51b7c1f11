import { type Page, type PageQuery, serialCursor, toPage } from '@/lib/contracts/api/paging';

import { type PurgeLogEntry, purgeLogEntrySchema } from '@/lib/contracts/sites/site';
import type { ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';

/** Newest first. */
export async function listPurges(
  context: ServiceContext,
  siteId: string,
  { cursor, limit }: PageQuery,
): Promise<Page<PurgeLogEntry>> {
  await requireSite(context, 'view', siteId);

  const rows = await context.db.purge.findMany({
    where: { siteId, id: { lt: serialCursor(cursor) } },
    orderBy: { id: 'desc' },
    take: limit + 1,
  });
  const records = rows.map((row) =>
    purgeLogEntrySchema.parse({ ...row, id: String(row.id), createdAt: row.createdAt.toISOString() }),
  );
  return toPage(records, limit, (record) => record.id);
}
