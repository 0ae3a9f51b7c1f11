import type { BulkGroup } from '@/lib/contracts/sites/fleet';
import { audit, type ServiceContext } from '@/lib/services/context';
import { chooseSites } from './choose';

/** Proxies know nothing of groups, so this does not go through the change log. */
export function setGroup(context: ServiceContext, { sites, group }: BulkGroup): Promise<{ changed: number }> {
  return context.db.$transaction(async (tx) => {
    const chosen = await chooseSites(context, 'administer', sites, tx);
    const ids = chosen.filter((site) => site.group !== group).map(({ id }) => id);
    await tx.site.updateMany({ where: { id: { in: ids } }, data: { group } });
    await audit(
      tx,
      context,
      ids.map((siteId) => ({ action: 'site.update', siteId, detail: { group } })),
    );
    return { changed: ids.length };
  });
}
