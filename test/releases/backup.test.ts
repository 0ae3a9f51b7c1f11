import { existsSync } from 'node:fs';
import { readdir, readFile, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { acceptToken } from '@/lib/auth/api-token';
import { backUp } from '@/lib/backup/back-up';
import { readHeader, writeBackupFile } from '@/lib/backup/file';
import { checkBackup, restore } from '@/lib/backup/restore';
import { KEPT } from '@/lib/backup/tables';
import { newSiteSchema } from '@/lib/contracts/sites/site';
import { openDatabase } from '@/lib/db/client';
import { readUnsentPurges } from '@/lib/downstream/follow';
import type { ChildConfig } from '@/lib/runtime/child';
import { createLogger } from '@/lib/runtime/logging/log';
import { unseal } from '@/lib/runtime/secrets/secrets';
import { createSite } from '@/lib/services/site/create';
import { browserScripts, client, processes } from '@/scripts/setup/builds';
import { runSteps } from '@/scripts/setup/steps';
import { answer, SECRET as RIG_SECRET, useRig } from '@/test/proxy/rig';
import { runCommand } from '@/test/support/command';
import { createEmptyDatabase, createTestDatabase, type TestDatabase } from '@/test/support/database';
import { removeDataDir, removeFolder, tempFolder } from '@/test/support/folders';
import { listen, visitAt } from '@/test/support/http';
import { enterEverything } from './enter';
import { API_TOKEN, SECRET, SHOP } from './known';
import { readTables, type Tables } from './tables';

vi.setConfig({ testTimeout: 300_000 });

const rig = useRig();
const log = createLogger('test');
let source: TestDatabase;
let origin: Awaited<ReturnType<typeof listen>>;
let folder: string;
let file: string;
let tokens: string[];

const options = () => ({ databaseUrl: source.url, file, secret: SECRET, passphrase: '', version: '0.1.0' });

beforeAll(async () => {
  await runSteps([client, browserScripts, processes]);
  [source, folder] = [await createTestDatabase(), await tempFolder()];
  origin = await listen((request, response) => answer()(request, response, 1));
  const db = openDatabase(source.url);
  const config = { secret: SECRET, apiToken: API_TOKEN } as ChildConfig;
  ({ tokens } = await enterEverything({ config, db, log }, origin.url));
  await db.$disconnect();
  file = join(folder, 'first.gz');
  await backUp(options());
}, 300_000);
afterAll(() => Promise.all([source.drop(), removeFolder(folder), origin.server.close()]));

async function warmfront(args: string[], env = {}) {
  const command = runCommand([process.execPath, 'dist/warmfront.js', ...args], { env });
  return { code: await command.closed, output: command.output() };
}

/** The kept rows, with credentials opened, and without what a restore sets anew. */
function entered(tables: Tables, secret: string) {
  const anew = ['epoch', 'position', 'revision', 'cursor', 'issuer'];
  const opened = (value: unknown) =>
    String(value).startsWith('v1.') ? `opened ${unseal(secret, String(value))}` : value;
  return Object.fromEntries(
    KEPT.map(({ name, columns }) => [
      name,
      tables[name]!.filter(({ action }) => action !== 'backup.restore').map((row) =>
        Object.fromEntries(
          (columns ?? Object.keys(row))
            .filter((key) => !anew.includes(key))
            .map((key) => [key, opened(row[key])]),
        ),
      ),
    ]),
  );
}

/** What Warmfront makes again by itself, what lasts only a short while, and the statistics. */
const DERIVED = [
  ...['_prisma_migrations', 'purge', 'proxy_node', 'worker_node', 'cached_object', 'downstream_account'],
  ...['session', 'setup_token', 'sign_in_throttle'],
  ...['stat_bucket', 'stat_span', 'stat_top', 'site_usage', 'preload_sample', 'navigation_count'],
  ...['optimizer_site', 'optimization_job', 'page_plan', 'page_layout', 'script_check', 'page_audit'],
  ...['asset', 'generated_file', 'source_image', 'key_probe', 'site_check'],
];

test('every table is backed up or listed as derived, and these tests fill each that is backed up', async () => {
  const tables = await readTables(source.url);
  expect(Object.keys(tables).sort()).toEqual([...KEPT.map(({ name }) => name), ...DERIVED].sort());
  expect(KEPT.filter(({ name }) => tables[name]!.length === 0)).toEqual([]);
});

test('a backup goes into a new embedded database, and from there to an external one, each with its own secret', async () => {
  const dataDir = join(folder, 'data');
  const target = await createEmptyDatabase();
  const db = openDatabase(target.url);
  onTestFinished(() =>
    db
      .$disconnect()
      .then(() => Promise.all([target.drop(), removeDataDir(dataDir)]))
      .then(() => {}),
  );
  const second = join(folder, 'second.gz');
  const passphrase = { WARMFRONT_BACKUP_PASSPHRASE: 'a passphrase' };
  const external = { DATABASE_URL: target.url, WARMFRONT_SECRET: 'a third secret' };

  expect(await warmfront(['restore', file, '--data-dir', dataDir])).toEqual({
    code: 0,
    output: `Restored ${file}: 1 site, 2 users and 2 API tokens.\nWARMFRONT_SECRET is not set, so the credentials need the one in ${join(dataDir, 'secret')}.\n`,
  });
  expect(await warmfront(['backup', second, '--data-dir', dataDir], passphrase)).toMatchObject({ code: 0 });
  expect((await stat(second)).mode & 0o777).toBe(0o600);
  expect(await warmfront(['restore', second], external)).toEqual({
    code: 1,
    output: `warmfront: ${second} was made with a passphrase. Set it in WARMFRONT_BACKUP_PASSPHRASE.\n`,
  });
  await expect(checkBackup(second, 'another')).rejects.toThrow('is not the passphrase');
  expect(await warmfront(['restore', second], { ...external, ...passphrase })).toMatchObject({ code: 0 });

  const restored = entered(await readTables(target.url), 'a third secret');
  expect(restored).toEqual(entered(await readTables(source.url), SECRET));
  expect(restored.site![0]).toMatchObject({ origin_auth: `opened ${SHOP.credentials}`, group_name: 'Shops' });
  expect(restored.key_verdict).toMatchObject([
    { name: 'shop_money', effect: 'vary', override: 'bypass', places: ['.price'], pages: ['/shop/'] },
  ]);
  const config = { secret: 'a third secret', apiToken: API_TOKEN } as ChildConfig;
  const accepted = async (apiToken: string) =>
    (await Promise.all(tokens.map((token) => acceptToken(db, { ...config, apiToken }, token)))).map(Boolean);
  expect([await accepted(API_TOKEN), await accepted('a replacement')]).toEqual([
    [true, true],
    [false, true],
  ]);
  // New rows do not collide with the restored IDs.
  const context = { config, db, log, caller: { name: 'test', role: 'admin' as const } };
  await createSite(context, newSiteSchema.parse({ name: 'New', url: 'http://new.test', origin: origin.url }));
});

test('a database in use is replaced only on request, and its running proxy follows', async () => {
  const earlier = await rig.addSite();
  const into = { databaseUrl: rig.database.url, secret: RIG_SECRET };
  const backup = await checkBackup(file, '');
  await expect(restore(backup, into)).rejects.toThrow(
    'The database is in use (sites: 1, users: 0). Add --replace',
  );
  const visit = async () => (await visitAt(rig.proxy.port, `${SHOP.url}/`)).reason;
  for (const first of ['not-cached', 'purged']) {
    await restore(backup, { ...into, replace: true });
    await rig.proxy.context.controlPlane.follow();
    expect([await visit(), await visit(), (await earlier.get()).status]).toEqual([first, 'fresh', 421]);
  }
});

test('a replacement clears the caches in front, never lowers a sequence, and needs the secret in use', async () => {
  const into = { databaseUrl: rig.database.url, secret: RIG_SECRET, replace: true };
  const next = `SELECT nextval('audit_entry_id_seq')::int AS id`;
  await rig.connection.sql(`SELECT setval('audit_entry_id_seq', 9000)`);
  await rig.addSite();
  await restore(await checkBackup(file, ''), into);
  expect((await rig.connection.sql<{ id: number }>(next))[0]!.id).toBeGreaterThan(9000);
  const [target] = await rig.connection.sql<any>(`SELECT site_id, cursor::int FROM downstream_target`);
  await rig.proxy.context.controlPlane.follow();
  expect((await readUnsentPurges(rig.connection.sql, target.site_id, target.cursor))!.purges).toMatchObject([
    { mode: 'delete', selector: { pages: true, static: true } },
  ]);

  const dataDir = join(folder, 'no-secret');
  const refused = await warmfront(['restore', file, '--replace', '--data-dir', dataDir], {
    DATABASE_URL: rig.database.url,
  });
  expect(refused).toEqual({ code: 1, output: expect.stringContaining('Set WARMFRONT_SECRET') });
  expect(existsSync(dataDir)).toBe(false);
});

test('a restore that fails halfway leaves the database as it was', async () => {
  const before = await readTables(source.url);
  const orphan = join(folder, 'orphan.gz');
  await writeBackupFile(
    orphan,
    await readHeader(file),
    (async function* () {
      yield { table: 'account', rows: before.account! };
    })(),
  );
  const into = { databaseUrl: source.url, secret: SECRET, replace: true };
  await expect(restore(await checkBackup(orphan, ''), into)).rejects.toThrow(
    'The restore failed and was undone',
  );
  expect(await readTables(source.url)).toEqual(before);
});

const asText = (edit: (text: string) => string | Buffer) => (bytes: Buffer) =>
  edit(String(gunzipSync(bytes)));

async function checkAltered(alter: (bytes: Buffer) => string | Buffer) {
  const altered = join(folder, 'altered');
  await writeFile(altered, alter(await readFile(file)));
  return checkBackup(altered, '');
}

test.each([
  ['empty', () => '', 'is not a Warmfront backup'],
  ['a settings export', () => '{"warmfront":1,"settings":{}}', 'is not a Warmfront backup'],
  ['another archive', () => gzipSync('-- PostgreSQL database dump'), 'is not a Warmfront backup'],
  ['cut short', (bytes: Buffer) => bytes.subarray(0, -20), 'is damaged: it cannot be unpacked'],
  [
    'changed in a byte',
    (bytes: Buffer) => bytes.fill(~bytes.at(-6)!, bytes.length - 6, bytes.length - 5),
    'is damaged',
  ],
  ['edited', asText((text) => text.replace('Shops', 'Ships')), 'is damaged: its checksum does not match'],
  ['without its last line', asText((text) => text.replace(/.*\n$/, '')), 'is damaged: it is cut short'],
  ['of a later format', asText((text) => text.replace(':1,', ':2,')), 'is from a newer release'],
])('a file that is %s is named as such', (_, alter, message) =>
  expect(checkAltered(alter)).rejects.toThrow(message),
);

test.each([
  ['unpacked', asText((text) => text)],
  [
    'saved again on Windows',
    asText((text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le')),
  ],
])('a backup that was %s is read', async (_, alter) =>
  expect((await checkAltered(alter)).rows).toMatchObject({ site: 1 }),
);

test('a backup of a newer release is refused before anything is made', async () => {
  const [newer, dataDir] = [join(folder, 'newer.gz'), join(folder, 'never')];
  const header = await readHeader(file);
  await writeBackupFile(
    newer,
    { ...header, migrations: [...header.migrations, '9999_later'] },
    (async function* () {})(),
  );
  const { code, output } = await warmfront(['restore', newer, '--data-dir', dataDir]);
  expect([code, output, existsSync(dataDir)]).toEqual([
    1,
    expect.stringMatching(/newer release.*9999_later/),
    false,
  ]);
});

test('a backup under the wrong secret, or over another file, is refused and replaces nothing', async () => {
  const notes = join(folder, 'notes.txt');
  await writeFile(notes, 'mine');
  const [names, bytes] = [await readdir(folder), await readFile(file)];
  await expect(backUp({ ...options(), file: notes })).rejects.toThrow('is not a readable Warmfront backup');
  await expect(backUp({ ...options(), secret: 'wrong' })).rejects.toThrow('encrypted under another secret');
  expect([await readdir(folder), await readFile(file), await readFile(notes, 'utf8')]).toEqual([
    names,
    bytes,
    'mine',
  ]);
  expect(
    (await backUp({ ...options(), file: join(folder, 'forced.gz'), secret: 'wrong', force: true }))
      .unreadable,
  ).toBeGreaterThan(2);
});
