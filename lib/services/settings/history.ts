import { type PageQuery, serialCursor, toPage } from '@/lib/contracts/api/paging';
import type { History } from '@/lib/contracts/settings/layers';
import { authorize, type ServiceContext } from '@/lib/services/context';
import { globalDefaults, requireSite } from '@/lib/services/site/rows';
import { differences } from './apply';
import { versionOf } from './version';

/** The changes to a site's own settings, or with null to the global defaults, newest first. */
export async function listHistory(
  context: ServiceContext,
  siteId: string | null,
  { cursor, limit }: PageQuery,
): Promise<History> {
  if (siteId === null) authorize(context, 'administer');
  const site = siteId === null ? undefined : await requireSite(context, 'view', siteId);
  const defaults = await globalDefaults(context.db);
  const rows = await context.db.settingsChange.findMany({
    where: { siteId, id: { lt: serialCursor(cursor) } },
    orderBy: { id: 'desc' },
    take: limit + 1,
  });
  const entries = rows.map(({ id, actor, source, createdAt, before, after }) => ({
    id: String(id),
    actor,
    source,
    createdAt: createdAt.toISOString(),
    changes: differences(before, after),
    rollBack: differences(site ? site.settings : defaults, before),
  }));
  return { ...toPage(entries, limit, (entry) => entry.id), version: versionOf(defaults, site) };
}
