import { siteRoleSchema } from '@/lib/contracts/access/me';
import type { Rights } from '@/lib/contracts/access/roles';
import type { Membership, User } from '@/lib/db/generated/client';

export type UserRow = User & { memberships: Membership[] };

export const WITH_ROLES = { memberships: true } as const;

export function rightsOf(user: UserRow): Required<Rights> {
  return {
    role: user.role === 'admin' ? 'admin' : 'member',
    allSites: siteRoleSchema.nullable().parse(user.allSitesRole),
    sites: Object.fromEntries(
      user.memberships.map(({ siteId, role }) => [siteId, siteRoleSchema.parse(role)]),
    ),
  };
}
