import { createHash } from 'node:crypto';
import ipaddr from 'ipaddr.js';
import { ProblemError } from '@/lib/contracts/api/problem';
import type { Database } from '@/lib/db/client';

/** A fixed-window rate limit on sign-ins. The database counts and keeps the time, so all dashboards agree. */

const WINDOW_SECONDS = 600;
const ATTEMPTS_PER_ACCOUNT = 5;
const ATTEMPTS_PER_ADDRESS = 30;

export interface SignInAttempt {
  email: string;
  address: string;
}

/** One IPv6 customer has a whole /64, so its addresses count as one. */
export function addressGroup(address: string): string {
  if (!ipaddr.isValid(address)) return address;
  const parsed = ipaddr.process(address);
  return parsed instanceof ipaddr.IPv6 ? parsed.parts.slice(0, 4).join(':') : parsed.toString();
}

// Hashed, because people type passwords into the email field.
function hash(text: string): string {
  return createHash('sha256').update(text).digest('base64url');
}

export function accountKey(email: string): string {
  return hash(`account:${email}`);
}

function keysOf({ email, address }: SignInAttempt): Record<'account' | 'address', string> {
  return { account: accountKey(email), address: hash(`address:${addressGroup(address)}`) };
}

async function count(db: Database, key: string, limit: number): Promise<void> {
  const [row] = await db.$queryRaw<{ attempts: number; minutes: number }[]>`
    INSERT INTO sign_in_throttle (key, attempts, resets_at)
    VALUES (${key}, 1, now() + ${WINDOW_SECONDS}::int * interval '1 second')
    ON CONFLICT (key) DO UPDATE SET attempts = sign_in_throttle.attempts + 1
    RETURNING attempts, greatest(1, round(extract(epoch FROM resets_at - now()) / 60))::int AS minutes`;
  if (!row || row.attempts <= limit) return;
  const wait = row.minutes === 1 ? 'a minute' : `${row.minutes} minutes`;
  throw new ProblemError(429, `Too many sign-in attempts. Try again in ${wait}.`);
}

/** Counts an attempt before its password is checked, so that parallel attempts cannot pass the limit. */
export async function countAttempt(db: Database, attempt: SignInAttempt): Promise<void> {
  const keys = keysOf(attempt);
  await db.$executeRaw`DELETE FROM sign_in_throttle WHERE resets_at <= now()`;
  // The address goes first, so that one which is already refused cannot add rows or lock more accounts.
  await count(db, keys.address, ATTEMPTS_PER_ADDRESS);
  await count(db, keys.account, ATTEMPTS_PER_ACCOUNT);
}

/** Resets the account's count. The address's count goes down by this one attempt only. */
export async function recordSuccess(db: Database, attempt: SignInAttempt): Promise<void> {
  const keys = keysOf(attempt);
  await db.signInThrottle.deleteMany({ where: { key: keys.account } });
  await db.signInThrottle.updateMany({ where: { key: keys.address }, data: { attempts: { decrement: 1 } } });
}
