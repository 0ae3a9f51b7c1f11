import { hashPassword } from '@/lib/auth/password';
import { WITH_ROLES } from '@/lib/auth/rights';
import type { InvitedUser, NewUser } from '@/lib/contracts/access/user';
import { invalidFields, ProblemError } from '@/lib/contracts/api/problem';
import { audit, authorize, type ServiceContext } from '@/lib/services/context';
import { changePeople, newInvite, presentUser, requireUser } from './rows';
import { setSiteRoles } from './site-roles';

/** Without a password, the user gets a link to choose one. */
export async function createUser(context: ServiceContext, input: NewUser): Promise<InvitedUser> {
  authorize(context, 'administer');
  const { email, password, role, allSites, sites } = input;
  const passwordHash = password === undefined ? undefined : await hashPassword(password);
  const invite = passwordHash ? undefined : newInvite();
  return changePeople(context, async (tx) => {
    if (await tx.user.findUnique({ where: { email } })) {
      const message = 'Someone with this email address is already here.';
      throw invalidFields([{ field: 'email', message }], 409);
    }
    if (role !== 'admin' && (await tx.user.count()) === 0) {
      throw new ProblemError(409, 'The first user must be an instance admin.');
    }
    await tx.setupToken.deleteMany();
    const user = await tx.user.create({
      data: { email, passwordHash, role, allSitesRole: allSites, ...invite?.columns },
      include: WITH_ROLES,
    });
    await audit(tx, context, { action: 'user.create', detail: { email, role, allSites } });
    await setSiteRoles(tx, context, user, sites);
    return { ...presentUser(await requireUser(tx, user.id)), invitePath: invite?.path ?? null };
  });
}
