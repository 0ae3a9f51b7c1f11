import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, it, onTestFinished } from 'vitest';
import { verifyPassword } from '@/lib/auth/password';
import { withEmbeddedDatabase } from '@/lib/runtime/postgres/with-database';
import { query } from '@/test/support/database';
import { removeDataDir, tempFolder } from '@/test/support/folders';
import { startProduct } from '@/test/support/product';
import { signIn } from './rig';

async function reset(dataDir: string, email: string, typed: string | Buffer) {
  const flags = ['reset-password', email, '--data-dir', dataDir, '--password-stdin'];
  const child = spawn(process.execPath, ['dist/warmfront.js', ...flags], {
    env: { ...process.env, DATABASE_URL: '' },
  });
  child.stdin.end(typed);
  const [errors, [code]] = await Promise.all([text(child.stderr), once(child, 'close'), text(child.stdout)]);
  return { code, errors };
}

it("resets a password in the data directory's own database, while Warmfront runs and while it does not", async () => {
  const dataDir = await tempFolder();
  const product = await startProduct({ dataDir });
  onTestFinished(() => product.stop().then(() => removeDataDir(dataDir)));
  const { email } = product.admin;

  expect(
    await reset(dataDir, email.toUpperCase(), Buffer.from('\uFEFFsaved by Notepad\r\n', 'utf16le')),
  ).toEqual({
    code: 0,
    errors: '',
  });
  expect((await signIn(product.url, { email, password: 'saved by Notepad' })).error).toBeNull();
  const refusals = await Promise.all([
    reset(dataDir, 'nobody@example.test', 'long enough'),
    reset(dataDir, email, 'short\n'),
    reset(join(dataDir, 'mistyped'), email, 'long enough'),
  ]);
  expect(refusals).toEqual(
    [/Nobody has the email/, /at least 8 characters/, /mistyped does not exist/].map((cause) => ({
      code: 1,
      errors: expect.stringMatching(cause),
    })),
  );

  await product.stop();
  expect(await reset(dataDir, email, 'set while stopped')).toEqual({ code: 0, errors: '' });
  const [stored] = await withEmbeddedDatabase(dataDir, (url) =>
    query(url, 'SELECT password_hash, (SELECT count(*)::int FROM session) AS sessions FROM account'),
  );
  expect([await verifyPassword('set while stopped', stored.password_hash), stored.sessions]).toEqual([
    true,
    0,
  ]);
}, 180_000);
