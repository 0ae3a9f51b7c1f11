import { type Page, type PageQuery, toPage } from '@/lib/contracts/api/paging';
import type { CacheOutcome } from '@/lib/contracts/reasons/cache';
import type { ListedSite } from '@/lib/contracts/sites/site';
import { type ServiceContext, visibleSites } from '@/lib/services/context';
import { periodOf } from '@/lib/stats/ranges';
import { presentSite } from './rows';

/** In order of host name. */
export async function listSites(
  context: ServiceContext,
  { cursor, limit }: PageQuery,
): Promise<Page<ListedSite>> {
  const rows = await context.db.site.findMany({
    where: { ...visibleSites(context, 'view'), host: { gt: cursor } },
    orderBy: { host: 'asc' },
    take: limit + 1,
  });
  const sums = await context.db.statSpan.groupBy({
    by: ['siteId'],
    where: { siteId: { in: rows.map((row) => row.id) }, startsAt: { gte: periodOf('24h').from } },
    _sum: { hit: true, miss: true, grace: true, pass: true },
  });
  const sites = rows.map((row) => {
    const sum = sums.find(({ siteId }) => siteId === row.id)?._sum;
    const of = (outcome: CacheOutcome): number => Number(sum?.[outcome] ?? 0);
    return {
      ...presentSite(row, context),
      recent: { hit: of('hit'), miss: of('miss'), grace: of('grace'), pass: of('pass') },
    };
  });
  return toPage(sites, limit, (site) => site.host);
}
