import { invalidFields } from '@/lib/contracts/api/problem';
import type { Transaction } from '@/lib/db/client';
import type { Site as SiteRow } from '@/lib/db/generated/client';
import {
  authorizeSomewhere,
  type Permission,
  type ServiceContext,
  visibleSites,
} from '@/lib/services/context';

/** Loads all the named sites, in order of ID, or refuses. One that the caller may not act on reads as one that does not exist. */
export async function chooseSites(
  context: ServiceContext,
  permission: Permission,
  ids: string[],
  client: Transaction = context.db,
): Promise<SiteRow[]> {
  authorizeSomewhere(context, permission);
  const allowed = await client.site.findMany({
    where: visibleSites(context, permission),
    orderBy: { id: 'asc' },
  });
  const wanted = new Set(ids);
  const sites = allowed.filter(({ id }) => wanted.delete(id));
  const [missing] = wanted;
  if (missing === undefined) return sites;
  throw invalidFields([
    { field: 'sites', message: `There is no site "${missing.slice(0, 60)}" on which you may do this.` },
  ]);
}
