import { hashToken } from '@/lib/auth/api-token';
import { hashPassword } from '@/lib/auth/password';
import { replacePassword } from '@/lib/auth/replace-password';
import { WITH_ROLES } from '@/lib/auth/rights';
import type { Acceptance, InvitedUser } from '@/lib/contracts/access/user';
import { ProblemError } from '@/lib/contracts/api/problem';
import { type Database, sqlOf } from '@/lib/db/client';
import { audit, type ServiceContext } from '@/lib/services/context';
import { changePeople, newInvite, presentUser, requireUser } from './rows';

/** A new link in place of any earlier one. A present password works until the link is used. */
export function renewInvite(context: ServiceContext, id: string): Promise<InvitedUser> {
  return changePeople(context, async (tx) => {
    const { email } = await requireUser(tx, id);
    const { path, columns } = newInvite();
    const user = await tx.user.update({ where: { id }, data: columns, include: WITH_ROLES });
    await audit(tx, context, { action: 'user.invite', detail: { email } });
    return { ...presentUser(user), invitePath: path };
  });
}

function matchingInvite(token: string): { inviteHash: string; inviteExpiresAt: { gt: Date } } {
  return { inviteHash: hashToken(token), inviteExpiresAt: { gt: new Date() } };
}

export async function invitedEmail(db: Database, token: string): Promise<string | undefined> {
  return (await db.user.findFirst({ where: matchingInvite(token) }))?.email;
}

export async function acceptInvite(
  db: Database,
  { token, password }: Acceptance,
): Promise<{ email: string }> {
  const refusal = new ProblemError(403, 'This link is wrong, has expired or was already used.');
  // Before the hash, so that a wrong token costs the server no CPU time.
  if (!(await invitedEmail(db, token))) throw refusal;
  const passwordHash = await hashPassword(password);
  return db.$transaction(async (tx) => {
    const [user] = await tx.user.updateManyAndReturn({
      where: matchingInvite(token),
      data: { inviteHash: null },
    });
    if (!user) throw refusal;
    await replacePassword(sqlOf(tx), user, passwordHash);
    await audit(
      tx,
      { caller: { name: user.email } },
      { action: 'user.password', detail: { through: 'link' } },
    );
    return { email: user.email };
  });
}
