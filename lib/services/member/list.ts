import { roleOn } from '@/lib/contracts/access/roles';
import type { Member } from '@/lib/contracts/access/user';
import type { Page, PageQuery } from '@/lib/contracts/api/paging';
import type { ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';
import { pageOfUsers } from '@/lib/services/user/list';

/** Everyone who can reach the site, with nothing about their other sites. */
export async function listMembers(
  context: ServiceContext,
  siteId: string,
  query: PageQuery,
): Promise<Page<Member>> {
  await requireSite(context, 'configure', siteId);
  const reaching = [
    { role: 'admin' },
    { allSitesRole: { not: null } },
    { memberships: { some: { siteId } } },
  ];
  const { items, nextCursor } = await pageOfUsers(context, { OR: reaching }, query);
  const members = items.flatMap((user) => {
    const role = roleOn(user, siteId);
    return role ? [{ id: user.id, email: user.email, role, siteRole: user.sites[siteId] ?? null }] : [];
  });
  return { items: members, nextCursor };
}
