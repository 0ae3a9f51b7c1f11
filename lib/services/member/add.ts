import type { InvitedUser, NewMember } from '@/lib/contracts/access/user';
import type { ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';
import { createUser } from '@/lib/services/user/create';
import { updateUser } from '@/lib/services/user/update';

/** Gives a role on the site, and invites the person if they are new. */
export async function addMember(
  context: ServiceContext,
  siteId: string,
  { email, role }: NewMember,
): Promise<InvitedUser> {
  await requireSite(context, 'administer', siteId);
  const sites = { [siteId]: role };
  const user = await context.db.user.findUnique({ where: { email } });
  if (!user) return createUser(context, { email, role: 'member', sites });
  return { ...(await updateUser(context, user.id, { sites })), invitePath: null };
}
