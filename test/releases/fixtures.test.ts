import { readdirSync } from 'node:fs';
import { cp, mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, onTestFinished, test, vi } from 'vitest';
import { isInForce, WITH_OWNER } from '@/lib/auth/api-token';
import { verifyPassword } from '@/lib/auth/password';
import { backUp } from '@/lib/backup/back-up';
import { checkBackup, restore } from '@/lib/backup/restore';
import { openDatabase } from '@/lib/db/client';
import { connect, migrate, MIGRATIONS_FOLDER } from '@/lib/db/migrate';
import { Snapshot } from '@/lib/proxy/control-plane/snapshot';
import type { ChildConfig } from '@/lib/runtime/child';
import { unseal } from '@/lib/runtime/secrets/secrets';
import { Rig } from '@/test/proxy/rig';
import { createEmptyDatabase, query } from '@/test/support/database';
import { removeFolder, tempFolder } from '@/test/support/folders';
import { listen, visitAt } from '@/test/support/http';
import { ADMIN, API_TOKEN, pageAt, SECRET, SHOP } from './known';
import { readTables, type Tables } from './tables';

vi.setConfig({ testTimeout: 180_000 });

const FIXTURES = join(import.meta.dirname, 'fixtures');

async function emptyDatabase() {
  const database = await createEmptyDatabase();
  onTestFinished(() => database.drop());
  return database.url;
}

/** The database and the data directory as that release left them. */
async function unpack(release: string) {
  const read = async (name: string) => gunzipSync(await readFile(join(FIXTURES, release, `${name}.gz`)));
  const tables: Tables = JSON.parse(String(await read('database.json')));
  const [databaseUrl, dataDir] = [await emptyDatabase(), await tempFolder()];
  onTestFinished(() => removeFolder(dataDir));
  for (const { migration_name: name } of tables._prisma_migrations!)
    await cp(join(MIGRATIONS_FOLDER, name), join(dataDir, 'migrations', name), { recursive: true });
  await migrate(databaseUrl, join(dataDir, 'migrations'));
  const client = await connect(databaseUrl);
  await client.query(`SET session_replication_role = replica; TRUNCATE cluster, _prisma_migrations`);
  for (const [name, rows] of Object.entries(tables))
    await client.query(`INSERT INTO ${name} SELECT * FROM jsonb_populate_recordset(NULL::${name}, $1)`, [
      JSON.stringify(rows),
    ]);
  await client.end();
  for (const name of ['cache', 'snapshot']) {
    await mkdir(join(dataDir, name));
    await writeFile(join(dataDir, name, 'data.mdb'), await read(`${name}.mdb`));
  }
  return { tables, databaseUrl, dataDir };
}

async function expectUsable(databaseUrl: string, secret: string) {
  const db = openDatabase(databaseUrl);
  onTestFinished(() => db.$disconnect());
  const site = await db.site.findFirstOrThrow();
  expect([site.name, unseal(secret, site.originAuth!)]).toEqual([SHOP.name, SHOP.credentials]);
  const admin = await db.user.findUniqueOrThrow({ where: { email: ADMIN.email } });
  expect([admin.role, await verifyPassword(ADMIN.password, admin.passwordHash!)]).toEqual(['admin', true]);
  for (const token of await db.apiToken.findMany({ include: WITH_OWNER }))
    expect(isInForce(token, { secret, apiToken: API_TOKEN } as ChildConfig)).toBe(true);
}

test.each(readdirSync(FIXTURES))('the data of %s opens whole', async (release) => {
  const { tables, databaseUrl, dataDir } = await unpack(release);
  // Its own backup, or one that this release takes before it migrates.
  const own = readdirSync(join(FIXTURES, release)).includes('backup.gz');
  const file = join(own ? join(FIXTURES, release) : dataDir, 'backup.gz');
  if (!own) await backUp({ databaseUrl, file, secret: SECRET, passphrase: '', version: 'test' });
  const elsewhere = await emptyDatabase();
  await restore(await checkBackup(file, ''), { databaseUrl: elsewhere, secret: 'another secret' });
  await expectUsable(elsewhere, 'another secret');

  await migrate(databaseUrl);
  const { _prisma_migrations: _, ...recorded } = tables;
  expect(await readTables(databaseUrl)).toMatchObject(recorded);
  await expectUsable(databaseUrl, SECRET);

  const copy = new Snapshot(join(dataDir, 'snapshot'));
  expect(copy.load()).toMatchObject({ sites: [{ url: SHOP.url }], position: tables.cluster![0]!.position });
  await copy.close();

  const origin = await listen((_request, response) =>
    response.writeHead(200, { 'content-type': 'text/html' }).end('new'),
  );
  await query(databaseUrl, `UPDATE site SET origin = $1`, [origin.url]);
  const rig = Object.assign(new Rig(), { dataDir, database: { url: databaseUrl } });
  const proxy = await rig.startProxy({ secret: SECRET });
  onTestFinished(() => proxy.stop().then(() => void origin.server.close()));
  const visit = (target: string, headers = {}) => visitAt(proxy.port, SHOP.url + target, { headers });
  expect(await visit('/kept')).toMatchObject({ cache: 'hit', text: pageAt('/kept') });
  expect(String(gunzipSync((await visit('/kept', { 'accept-encoding': 'gzip' })).body))).toBe(
    pageAt('/kept'),
  );
  expect(await visit('/purged')).toMatchObject({ reason: 'purged', text: 'new' });
  expect(await visit('/private/')).toMatchObject({ reason: 'excluded-path' });
});
