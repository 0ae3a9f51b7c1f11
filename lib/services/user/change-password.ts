import { hashPassword } from '@/lib/auth/password';
import { replacePassword } from '@/lib/auth/replace-password';
import { checkPassword } from '@/lib/auth/session';
import type { PasswordChange, User } from '@/lib/contracts/access/user';
import { invalidFields, ProblemError } from '@/lib/contracts/api/problem';
import { sqlOf } from '@/lib/db/client';
import { audit, type ServiceContext } from '@/lib/services/context';
import { presentUser, requireUser } from './rows';

/** The caller's own account. A token has none. */
export async function ownAccount({ db, caller }: ServiceContext): Promise<User | undefined> {
  return caller.userId === undefined ? undefined : presentUser(await requireUser(db, caller.userId));
}

/** Ends every sign-in of the caller, this one too. */
export async function changePassword(
  context: ServiceContext,
  { current, password }: PasswordChange,
  address: string,
): Promise<{ email: string }> {
  const { db } = context;
  const email = (await ownAccount(context))?.email;
  if (email === undefined) throw new ProblemError(403, 'An API token has no password. Sign in.');
  const wrong = invalidFields([{ field: 'current', message: 'This is not your current password.' }]);
  const user = await checkPassword(db, { email, password: current, address });
  if (!user) throw wrong;
  const passwordHash = await hashPassword(password);
  await db.$transaction(async (tx) => {
    // A reset that happened during the hashing must not be overwritten.
    const unchanged = { id: user.id, passwordHash: user.passwordHash };
    if ((await tx.user.updateMany({ where: unchanged, data: { passwordHash } })).count === 0) throw wrong;
    await replacePassword(sqlOf(tx), user, passwordHash);
    await audit(tx, context, { action: 'user.password' });
  });
  return { email };
}
