import { randomBytes } from 'node:crypto';
import { hashToken } from '@/lib/auth/api-token';
import { rightsOf, type UserRow, WITH_ROLES } from '@/lib/auth/rights';
import type { User } from '@/lib/contracts/access/user';
import { isPlainId } from '@/lib/contracts/api/ids';
import { ProblemError } from '@/lib/contracts/api/problem';
import type { Transaction } from '@/lib/db/client';
import { authorize, type ServiceContext } from '@/lib/services/context';

const LINK_LIFETIME_MS = 7 * 86_400_000;

/** Changes to people run one at a time, so that two admins cannot remove each other at once. */
export function changePeople<Result>(
  context: ServiceContext,
  change: (tx: Transaction) => Promise<Result>,
): Promise<Result> {
  authorize(context, 'administer');
  return context.db.$transaction(async (tx) => {
    await tx.$executeRaw`LOCK TABLE account IN EXCLUSIVE MODE`;
    return change(tx);
  });
}

export async function requireUser(tx: Transaction, id: string): Promise<UserRow> {
  const user = isPlainId(id) && (await tx.user.findUnique({ where: { id }, include: WITH_ROLES }));
  if (!user) throw new ProblemError(404, 'There is no user with this ID.');
  return user;
}

/** An admin who is only invited does not count: the link may be lost. */
export async function requireAnotherAdmin(tx: Transaction, { id, role, email }: UserRow): Promise<void> {
  if (role !== 'admin') return;
  const canSignIn = [{ passwordHash: { not: null } }, { identity: { not: null } }];
  if ((await tx.user.count({ where: { role: 'admin', id: { not: id }, OR: canSignIn } })) > 0) return;
  throw new ProblemError(409, `${email} is the last instance admin. Add another who can sign in first.`);
}

/** A one-time link to choose a password, and what is stored of it. */
export function newInvite(): { path: string; columns: { inviteHash: string; inviteExpiresAt: Date } } {
  const token = randomBytes(24).toString('base64url');
  return {
    path: `/invite?token=${token}`,
    columns: { inviteHash: hashToken(token), inviteExpiresAt: new Date(Date.now() + LINK_LIFETIME_MS) },
  };
}

export function presentUser(row: UserRow): User {
  return {
    id: row.id,
    email: row.email,
    ...rightsOf(row),
    hasPassword: row.passwordHash !== null,
    singleSignOn: row.identity !== null,
    linkExpiresAt: row.inviteExpiresAt?.toISOString() ?? null,
    lastSignInAt: row.lastSignInAt?.toISOString() ?? null,
    createdAt: row.createdAt.toISOString(),
  };
}
