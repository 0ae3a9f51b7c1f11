import type { SiteName } from '@/lib/contracts/sites/site';
import { type Permission, type ServiceContext, visibleSites } from '@/lib/services/context';

/** For choosing a site on a screen, in order of name. */
export function listSiteNames(context: ServiceContext, permission: Permission): Promise<SiteName[]> {
  return context.db.site.findMany({
    where: visibleSites(context, permission),
    select: { id: true, name: true, host: true },
    orderBy: [{ name: 'asc' }, { host: 'asc' }],
  });
}
