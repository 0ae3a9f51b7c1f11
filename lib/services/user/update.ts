import { rightsOf, type UserRow } from '@/lib/auth/rights';
import { covers } from '@/lib/contracts/access/roles';
import { tokenRoleSchema } from '@/lib/contracts/access/token';
import type { User, UserChange } from '@/lib/contracts/access/user';
import type { Transaction } from '@/lib/db/client';
import { audit, type ServiceContext } from '@/lib/services/context';
import { changePeople, presentUser, requireAnotherAdmin, requireUser } from './rows';
import { setSiteRoles } from './site-roles';

/** They have already stopped working. Deleting them keeps them from coming back with the role. */
async function revokeOutranking(tx: Transaction, context: ServiceContext, user: UserRow): Promise<void> {
  const rights = rightsOf(user);
  const tokens = (await tx.apiToken.findMany({ where: { userId: user.id } })).filter(
    ({ role, siteId }) => !covers(rights, { role: tokenRoleSchema.parse(role), siteId }),
  );
  await tx.apiToken.deleteMany({ where: { id: { in: tokens.map(({ id }) => id) } } });
  await audit(
    tx,
    context,
    tokens.map(({ name, role, siteId }) => ({
      action: 'token.revoke',
      siteId: siteId ?? undefined,
      detail: { name, role, createdBy: user.email, cause: 'Its maker lost the role.' },
    })),
  );
}

export function updateUser(context: ServiceContext, id: string, change: UserChange): Promise<User> {
  return changePeople(context, async (tx) => {
    const before = await requireUser(tx, id);
    const { email } = before;
    const was = rightsOf(before);
    const { role = was.role, allSites = was.allSites } = change;
    if (role !== 'admin') await requireAnotherAdmin(tx, before);
    if (role !== was.role || allSites !== was.allSites) {
      await tx.user.update({ where: { id }, data: { role, allSitesRole: allSites } });
      const detail = {
        email,
        ...(role !== was.role && { role: { from: was.role, to: role } }),
        ...(allSites !== was.allSites && { allSites: { from: was.allSites, to: allSites } }),
      };
      await audit(tx, context, { action: 'user.update', detail });
    }
    if (change.singleSignOn === false && before.identity !== null) {
      await tx.user.update({ where: { id }, data: { identity: null, sessions: { deleteMany: {} } } });
      await audit(tx, context, { action: 'user.unlink', detail: { email } });
    }
    await setSiteRoles(tx, context, before, change.sites);
    const after = await requireUser(tx, id);
    await revokeOutranking(tx, context, after);
    return presentUser(after);
  });
}
