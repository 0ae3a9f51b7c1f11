import { accountKey } from './throttle';

/** Plain SQL, so that the command line can use it without loading Prisma. */
type Run = (text: string, values: unknown[]) => Promise<unknown>;

/** Inside a transaction: sets the password, and removes the user's sessions, unused invitation link and lock-out. */
export async function replacePassword(
  run: Run,
  user: { id: string; email: string },
  passwordHash: string,
): Promise<void> {
  // First, so that a sign-in with the old password either fails on this row's lock or is deleted below.
  await run(
    'UPDATE account SET password_hash = $2, invite_hash = NULL, invite_expires_at = NULL WHERE id = $1',
    [user.id, passwordHash],
  );
  await run('DELETE FROM session WHERE user_id = $1', [user.id]);
  await run('DELETE FROM sign_in_throttle WHERE key = $1', [accountKey(user.email)]);
}
