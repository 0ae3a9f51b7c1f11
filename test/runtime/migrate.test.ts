import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { migrate, readMigrations } from '@/lib/db/migrate';
import { UnreachableError } from '@/lib/runtime/start-error';
import { createEmptyDatabase, query, type TestDatabase } from '@/test/support/database';
import { removeFolder, tempFolder } from '@/test/support/folders';
import { freePort } from '@/test/support/wait';

let database: TestDatabase;
let folder: string;

beforeEach(async () => {
  database = await createEmptyDatabase();
  folder = await tempFolder();
});
afterEach(async () => {
  await database.drop();
  await removeFolder(folder);
});

async function write(name: string, sql: string) {
  await mkdir(join(folder, name), { recursive: true });
  await writeFile(join(folder, name, 'migration.sql'), sql);
}

test('machines that start together apply each migration once', async () => {
  const applied = await Promise.all([1, 2, 3].map(() => migrate(database.url)));
  expect(applied.flat()).toEqual((await readMigrations()).map(({ name }) => name));
  expect(await query(database.url, 'SELECT id FROM cluster')).toEqual([{ id: 1 }]);
});

test('a failed migration is undone whole, and applies once it is mended', async () => {
  await write('0001_a', 'CREATE TABLE a (text text);');
  await write('0002_b', "INSERT INTO a VALUES ('x;y'); SELECT nonsense;");
  await expect(migrate(database.url, folder)).rejects.toThrow(/0002_b failed and was undone.*nonsense/);
  await write('0002_b', "INSERT INTO a VALUES ('x;y');");
  expect(await migrate(database.url, folder)).toEqual(['0002_b']);
  expect(await query(database.url, 'SELECT text FROM a')).toEqual([{ text: 'x;y' }]);
});

test('a database from a newer release is refused', async () => {
  await write('0001_a', 'SELECT 1;');
  await write('0002_b', 'SELECT 2;');
  await migrate(database.url, folder);
  await removeFolder(join(folder, '0002_b'));
  await expect(migrate(database.url, folder)).rejects.toThrow(/newer release.*0002_b/);
});

test('an edited migration is refused, but changed line ends are not an edit', async () => {
  await write('0001_a', 'SELECT 1;\n');
  await migrate(database.url, folder);
  await write('0001_a', 'SELECT 1;\r\n');
  expect(await migrate(database.url, folder)).toEqual([]);
  await write('0001_a', 'SELECT 2;\n');
  await expect(migrate(database.url, folder)).rejects.toThrow(/0001_a has been edited/);
});

test('an unreachable database is named without its password', async () => {
  const port = await freePort();
  const error = await migrate(`postgresql://user:hunter2@127.0.0.1:${port}/db`).catch((failure) => failure);
  expect(error).toBeInstanceOf(UnreachableError);
  expect(error.message).toContain(`127.0.0.1:${port}`);
  expect(error.message).not.toContain('hunter2');
});
