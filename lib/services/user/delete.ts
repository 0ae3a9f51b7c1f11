import type { User } from '@/lib/contracts/access/user';
import { audit, type ServiceContext } from '@/lib/services/context';
import { changePeople, presentUser, requireAnotherAdmin, requireUser } from './rows';
import { setSiteRoles } from './site-roles';

/** The user's sign-ins and tokens go with the row. */
export function deleteUser(context: ServiceContext, id: string): Promise<User> {
  return changePeople(context, async (tx) => {
    const user = await requireUser(tx, id);
    await requireAnotherAdmin(tx, user);
    await setSiteRoles(
      tx,
      context,
      user,
      Object.fromEntries(user.memberships.map(({ siteId }) => [siteId, null])),
    );
    const tokens = await tx.apiToken.count({ where: { userId: id } });
    await tx.user.delete({ where: { id } });
    await audit(tx, context, { action: 'user.delete', detail: { email: user.email, tokens } });
    return presentUser(user);
  });
}
