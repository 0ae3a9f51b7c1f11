import { emailSchema, MAX_PASSWORD_LENGTH } from '@/lib/contracts/access/account';
import { ProblemError } from '@/lib/contracts/api/problem';
import { writeAudit } from '@/lib/db/audit';
import { type Database, sqlOf } from '@/lib/db/client';
import type { User } from '@/lib/db/generated/client';
import { deriveKey } from '@/lib/runtime/secrets/secrets';
import { verifyPassword } from './password';
import { countAttempt, recordSuccess } from './throttle';

/** The proxy keeps every cookie named `warmfront.*` from origins that share the dashboard's host name. */
export const SESSION_COOKIE = 'warmfront.session';
export const SESSION_SECONDS = 14 * 86_400;

const WRONG = 'The email or password is wrong.';

export function sessionSecret(secret: string): string {
  return deriveKey(secret, 'session').toString('base64url');
}

interface Credentials {
  email: unknown;
  password: unknown;
  address: string;
}

export interface OpenedSession {
  id: string;
  email: string;
}

/** The user with this email and password, if there is one. Guesses are throttled. */
export async function checkPassword(db: Database, given: Credentials): Promise<User | undefined> {
  const attempt = { email: emailSchema.safeParse(given.email).data ?? '', address: given.address };
  await countAttempt(db, attempt);
  const user = await db.user.findUnique({ where: { email: attempt.email } });
  const password = typeof given.password === 'string' ? given.password.slice(0, MAX_PASSWORD_LENGTH + 1) : '';
  if (!(await verifyPassword(password, user?.passwordHash ?? undefined)) || !user) return undefined;
  await recordSuccess(db, attempt);
  return user;
}

/** Opens a session for a user as they were read. It fails if their credentials have changed since. */
export async function startSession(
  db: Database,
  { id, email, passwordHash, identity }: User,
  detail: { method: 'password' | 'single sign-on'; address: string },
): Promise<OpenedSession> {
  await db.session.deleteMany({ where: { expiresAt: { lte: new Date() } } });
  return db.$transaction(async (tx) => {
    const unchanged = { id, passwordHash, identity };
    const { count } = await tx.user.updateMany({ where: unchanged, data: { lastSignInAt: new Date() } });
    if (count === 0) throw new ProblemError(401, WRONG);
    const expiresAt = new Date(Date.now() + SESSION_SECONDS * 1000);
    const session = await tx.session.create({ data: { userId: id, expiresAt } });
    await writeAudit(sqlOf(tx), email, [{ action: 'user.sign-in', detail }]);
    return { id: session.id, email };
  });
}

/** Checks a sign-in and opens its session. */
export async function openSession(db: Database, given: Credentials): Promise<OpenedSession> {
  const user = await checkPassword(db, given);
  if (!user) throw new ProblemError(401, WRONG);
  return startSession(db, user, { method: 'password', address: given.address });
}

export async function closeSession(db: Database, id: string): Promise<void> {
  await db.session.deleteMany({ where: { id } });
}
