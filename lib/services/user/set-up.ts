import { hashToken } from '@/lib/auth/api-token';
import { hashPassword } from '@/lib/auth/password';
import type { NewAccount, SetupRequest } from '@/lib/contracts/access/account';
import { ProblemError } from '@/lib/contracts/api/problem';
import type { Database } from '@/lib/db/client';
import { audit } from '@/lib/services/context';

export async function hasUsers(db: Database): Promise<boolean> {
  return (await db.user.count({ take: 1 })) > 0;
}

export async function isSetupToken(db: Database, token: string): Promise<boolean> {
  return (
    (await db.setupToken.count({ where: { hash: hashToken(token), expiresAt: { gt: new Date() } } })) > 0
  );
}

/** Creates an admin and ends every set-up link. Returns false, and changes nothing, when a user exists. */
export async function createFirstAdmin(db: Database, { email, password }: NewAccount): Promise<boolean> {
  const passwordHash = await hashPassword(password);
  return db.$transaction(async (tx) => {
    // There is no row to lock yet, and two callers must not both find the table empty.
    await tx.$executeRaw`LOCK TABLE account IN EXCLUSIVE MODE`;
    if ((await tx.user.count()) > 0) return false;
    await tx.user.create({ data: { email, passwordHash, role: 'admin' } });
    await tx.setupToken.deleteMany();
    await audit(tx, { caller: { name: email } }, { action: 'user.set-up' });
    return true;
  });
}

export async function completeSetup(
  db: Database,
  { token, ...account }: SetupRequest,
): Promise<{ email: string }> {
  if ((await isSetupToken(db, token)) && (await createFirstAdmin(db, account)))
    return { email: account.email };
  throw new ProblemError(403, 'This set-up link is wrong, has expired or was already used.');
}
