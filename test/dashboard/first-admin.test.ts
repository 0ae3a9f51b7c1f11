import { expect, it, onTestFinished } from 'vitest';
import { openDatabase } from '@/lib/db/client';
import { prepareFirstAdmin } from '@/lib/services/user/prepare-first-admin';
import { query, TEST_SERVER_VARIABLE } from '@/test/support/database';
import { eventually } from '@/test/support/wait';
import { signIn, useProduct } from './rig';

const rig = useProduct({
  flags: ['--role', 'dashboard'],
  env: { WARMFRONT_ADMIN_EMAIL: undefined, WARMFRONT_ADMIN_PASSWORD: undefined },
});

it('names the variable when the environment gives an admin that cannot be used', async () => {
  const db = openDatabase(rig.database.url);
  onTestFinished(() => db.$disconnect());
  await expect(prepareFirstAdmin(db, { email: 'a@example.test', password: 'short' })).rejects.toThrow(
    'WARMFRONT_ADMIN_PASSWORD: Use at least 8 characters.',
  );
  await expect(prepareFirstAdmin(db, { password: 'long enough' })).rejects.toThrow(
    /^WARMFRONT_ADMIN_EMAIL: /,
  );
});

it('makes one admin from the printed link, however many use it at once', async () => {
  const { url } = rig.product;
  const token = /\/setup\?token=(\S+)/.exec(rig.product.output())![1]!;
  const password = 'correct horse battery';
  const setUp = (body: object) =>
    fetch(`${url}/api/v1/setup`, { method: 'POST', body: JSON.stringify(body) });

  expect(await rig.sql('SELECT * FROM account')).toEqual([]);
  expect(JSON.stringify(await rig.sql('SELECT * FROM setup_token'))).not.toContain(token);
  expect((await setUp({ token: 'guessed', email: 'a@example.test', password })).status).toBe(403);
  expect((await (await setUp({ token, email: 'a', password: 'short' })).json()).errors).toMatchObject([
    { field: 'email' },
    { field: 'password' },
  ]);

  const emails = ['a', 'b', 'c', 'd'].map((name) => `${name}@example.test`);
  const responses = await Promise.all(emails.map((email) => setUp({ token, email, password })));
  expect(responses.map(({ status }) => status).sort()).toEqual([201, 403, 403, 403]);
  const email = emails[responses.findIndex(({ ok }) => ok)];
  expect(await rig.sql('SELECT email FROM account')).toEqual([{ email }]);
  expect((await signIn(url, { email, password })).error).toBeNull();
  expect(await rig.sql('SELECT * FROM setup_token')).toEqual([]);
});

it('says that the database is away, and recovers when it is back', async () => {
  const server = process.env[TEST_SERVER_VARIABLE]!;
  const name = new URL(rig.database.url).pathname.slice(1);
  await query(server, `ALTER DATABASE ${name} ALLOW_CONNECTIONS false`);
  await query(server, 'SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = $1', [
    name,
  ]);

  const away = await rig.product.api('GET', '/api/v1/sites');
  expect(away.body).toMatchObject({
    status: 503,
    detail: expect.stringContaining('database cannot be reached'),
  });
  expect((await signIn(rig.product.url, rig.product.admin)).error).toContain('database cannot be reached');

  await query(server, `ALTER DATABASE ${name} ALLOW_CONNECTIONS true`);
  await eventually(async () => expect((await rig.product.api('GET', '/api/v1/sites')).status).toBe(200));
});
