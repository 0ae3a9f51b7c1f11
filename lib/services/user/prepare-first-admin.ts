import { randomBytes } from 'node:crypto';
import { hashToken } from '@/lib/auth/api-token';
import { newAccountSchema } from '@/lib/contracts/access/account';
import type { Database } from '@/lib/db/client';
import { StartError } from '@/lib/runtime/start-error.js';
import { createFirstAdmin, hasUsers } from './set-up';

const LINK_LIFETIME_MS = 24 * 3_600_000;

/** While there is no user: creates the admin that the environment names, or returns the path of a set-up link. */
export async function prepareFirstAdmin(
  db: Database,
  given: { email?: string; password?: string },
): Promise<string | undefined> {
  if (await hasUsers(db)) return undefined;
  if (given.email || given.password) {
    const { data, error } = newAccountSchema.safeParse(given);
    if (!data) {
      const faults = error.issues.map(
        ({ path, message }) => `WARMFRONT_ADMIN_${String(path[0]).toUpperCase()}: ${message}`,
      );
      throw new StartError(faults.join(' '));
    }
    await createFirstAdmin(db, data);
    return undefined;
  }
  const token = randomBytes(24).toString('base64url');
  await db.setupToken.create({
    data: { hash: hashToken(token), expiresAt: new Date(Date.now() + LINK_LIFETIME_MS) },
  });
  return `/setup?token=${token}`;
}
