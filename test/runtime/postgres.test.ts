import { chmod, readFile, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { findLocation } from '@/lib/runtime/postgres/cluster';
import { embeddedPostgres } from '@/lib/runtime/postgres/server';
import type { ServiceProcess } from '@/lib/runtime/service';
import { query } from '@/test/support/database';
import { removeDataDir, removeFolder, tempFolder } from '@/test/support/folders';

let dataDir: string;
const launched: ServiceProcess[] = [];

beforeEach(async () => void (dataDir = await tempFolder()));
afterEach(async () => {
  await Promise.all(launched.splice(0).map((server) => server.stop()));
  await removeDataDir(dataDir);
});

async function start() {
  const home = await findLocation(dataDir);
  const postgres = await embeddedPostgres(dataDir, home, { durable: false });
  const server = await postgres.launch();
  launched.push(server);
  expect(await server.ready).toBe(true);
  return { ...server, home, url: postgres.url };
}

test('it listens on loopback only, wants its password, and knows Unicode case', async () => {
  const { url } = await start();
  const [settings] = await query(
    url,
    `SELECT current_setting('listen_addresses') AS listens, current_setting('unix_socket_directories') AS sockets,
            'ПРИВЕТ' ILIKE 'привет' AS folds`,
  );
  expect(settings).toEqual({ listens: '127.0.0.1', sockets: '', folds: true });
  const guess = Object.assign(new URL(url), { password: 'guess' });
  await expect(query(guess.href, 'SELECT 1')).rejects.toThrow('password authentication failed');
});

test('a server left from an earlier start is stopped, and its data kept', async () => {
  const first = await start();
  await query(first.url, 'CREATE TABLE kept AS SELECT 1 AS one');
  const second = await start();
  expect(await first.ended).toBe('exit code 0');
  expect(await query(second.url, 'SELECT one FROM kept')).toEqual([{ one: 1 }]);
});

test('a recorded process number that now belongs to another program is left alone', async () => {
  const first = await start();
  const pidFile = join(first.home.path, 'cluster/postmaster.pid');
  const record = await readFile(pidFile, 'utf8');
  await first.stop();
  // This very process: a signal to it would end the test.
  await writeFile(pidFile, record.replace(/^\d+/, String(process.pid)));
  expect(await query((await start()).url, 'SELECT 1 AS one')).toEqual([{ one: 1 }]);
});

describe.runIf(process.getuid?.() === 0)('as root', () => {
  test('the database follows when its data directory is closed to other users', async () => {
    await chmod(dataDir, 0o711);
    const first = await start();
    expect(first.home).toMatchObject({ path: join(dataDir, 'postgres'), outside: false });
    await query(first.url, 'CREATE TABLE kept AS SELECT 1 AS one');
    await first.stop();

    await chmod(dataDir, 0o700);
    const second = await start();
    expect(second.home.outside).toBe(true);
    expect(await query(second.url, 'SELECT one FROM kept')).toEqual([{ one: 1 }]);
  });

  test('a database that has gone missing is not silently replaced', async () => {
    const { path } = await findLocation(dataDir);
    await rename(path, `${path}-moved`);
    await expect(findLocation(dataDir)).rejects.toThrow(`The database was kept in ${path}, which is gone.`);
    await removeFolder(`${path}-moved`);
  });
});
