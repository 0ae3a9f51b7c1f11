import { rightsOf, type UserRow } from '@/lib/auth/rights';
import type { SiteRole } from '@/lib/contracts/access/roles';
import { invalidFields } from '@/lib/contracts/api/problem';
import type { Transaction } from '@/lib/db/client';
import { audit, type ServiceContext } from '@/lib/services/context';

/** Gives or, with null, takes away roles on single sites, and tells each site's audit log. */
export async function setSiteRoles(
  tx: Transaction,
  context: ServiceContext,
  user: UserRow,
  roles: Record<string, SiteRole | null> = {},
): Promise<void> {
  const known = new Set((await tx.site.findMany({ select: { id: true } })).map(({ id }) => id));
  const unknown = Object.keys(roles).filter((id) => roles[id] !== null && !known.has(id));
  if (unknown.length > 0) {
    throw invalidFields(
      unknown.map((id) => ({ field: `sites.${id}`, message: 'There is no site with this ID.' })),
    );
  }
  const before = rightsOf(user).sites;
  const changes = Object.entries(roles)
    .filter(([siteId, role]) => known.has(siteId) && role !== (before[siteId] ?? null))
    .map(([siteId, role]) => ({ userId: user.id, siteId, role }));
  await tx.membership.deleteMany({
    where: { userId: user.id, siteId: { in: changes.map(({ siteId }) => siteId) } },
  });
  await tx.membership.createMany({
    data: changes.flatMap(({ role, ...key }) => (role ? [{ ...key, role }] : [])),
  });
  await audit(
    tx,
    context,
    changes.map(({ siteId, role }) => ({
      action: role ? 'member.set' : 'member.remove',
      siteId,
      detail: { email: user.email, role: { from: before[siteId] ?? null, to: role } },
    })),
  );
}
