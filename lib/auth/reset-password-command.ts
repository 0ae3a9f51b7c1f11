import { randomBytes } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import { newAccountSchema, type NewAccount } from '@/lib/contracts/access/account';
import { decodeByBom } from '@/lib/contracts/text/byte-order-mark';
import { writeAudit } from '@/lib/db/audit';
import { connect, migrate } from '@/lib/db/migrate';
import { dataDirOption } from '@/lib/runtime/config/options';
import { withEmbeddedDatabase } from '@/lib/runtime/postgres/with-database';
import { StartError } from '@/lib/runtime/start-error';
import { hashPassword } from './password';
import { replacePassword } from './replace-password';

interface Options {
  dataDir: string;
  passwordStdin?: true;
  json?: true;
}

/** Returns how many API tokens the user has, which a reset leaves alone. */
async function resetIn(url: string, { email, password }: NewAccount): Promise<number> {
  const passwordHash = await hashPassword(password);
  await migrate(url);
  const client = await connect(url);
  try {
    await client.query('BEGIN');
    const { rows } = await client.query<{ id: string; tokens: number }>(
      'SELECT id, (SELECT count(*)::int FROM api_token WHERE user_id = account.id) AS tokens FROM account WHERE email = $1',
      [email],
    );
    const [user] = rows;
    if (!user) throw new StartError(`Nobody has the email address ${email}.`);
    const sql = (text: string, values: unknown[]): Promise<unknown> => client.query(text, values);
    await replacePassword(sql, { id: user.id, email }, passwordHash);
    await writeAudit(sql, 'Command line', [{ action: 'user.reset-password', detail: { email } }]);
    await client.query('COMMIT');
    return user.tokens;
  } finally {
    await client.end();
  }
}

/** A password that the sign-in form could not take would lock its owner out again. */
async function readPassword(): Promise<string> {
  const line = decodeByBom(await buffer(process.stdin))?.replace(/[\r\n]+$/, '');
  if (line !== undefined && !/\p{Cc}/u.test(line)) return line;
  throw new StartError('The password must be one line of UTF-8 text.');
}

async function resetPassword(typed: string, { dataDir, passwordStdin, json }: Options): Promise<void> {
  const password = passwordStdin ? await readPassword() : randomBytes(12).toString('hex');
  const { data: account, error } = newAccountSchema.safeParse({ email: typed, password });
  if (!account)
    throw new StartError(error.issues.map(({ path, message }) => `${path.join()}: ${message}`).join(' '));

  const external = process.env.DATABASE_URL?.trim();
  const reset = (url: string): Promise<number> => resetIn(url, account);
  const tokens = await (external ? reset(external) : withEmbeddedDatabase(dataDir, reset));

  const { email } = account;
  if (json) return console.log(JSON.stringify({ email, ...(!passwordStdin && { password }), tokens }));
  console.log(`The password of ${email} is reset, and their sign-ins have ended.`);
  if (!passwordStdin) console.log(`New password: ${password}`);
  if (tokens > 0)
    console.log(`Their API tokens (${tokens}) are not affected. Revoke any that may have leaked.`);
}

/** For whoever can read the data directory or knows DATABASE_URL, so it asks for no sign-in. */
export function addResetPassword(program: Command): void {
  program
    .command('reset-password')
    .description('give someone a new password, whether or not Warmfront is running')
    .argument('<email>')
    .addOption(dataDirOption())
    .option('--password-stdin', 'read the password from standard input, rather than make one up')
    .option('--json', 'print the result as JSON')
    .action(resetPassword);
}
