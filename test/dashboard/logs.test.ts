import { afterAll, beforeAll, expect, test } from 'vitest';
import { auditStatement } from '@/lib/db/audit';
import { advanceLog, logPurges, type Sql } from '@/lib/purge/log';
import type { PlannedPurge } from '@/lib/purge/plan';
import { createTestDatabase, query, type TestDatabase } from '@/test/support/database';

let database: TestDatabase;
const sql: Sql = (text, values) => query(database.url, text, values);
const purgeOf = (siteId: string): PlannedPurge => ({ siteId, mode: 'delete', selector: { pages: true } });
const head = async () => (await query(database.url, 'SELECT position::int FROM cluster'))[0].position;
const loggedBy = (source: string) =>
  sql('SELECT position::int, site_id FROM purge WHERE source = $1', [source]);

beforeAll(async () => {
  database = await createTestDatabase();
  await sql(`INSERT INTO site (id, name, url, host, origin, purge_token, preset, settings, revision)
    VALUES ('shop', 'Shop', 'http://shop.test', 'shop.test', 'http://origin.test', '', 'generic', '{}', 0)`);
});
afterAll(() => database.drop());

test('a purge takes the next position, with its audit row, and skips a site that is gone', async () => {
  const position = (await head()) + 1;
  const alongside = auditStatement('ada', [{ action: 'purge.site', siteId: 'shop' }]);
  const purges = [purgeOf('shop'), purgeOf('deleted')];
  expect(await logPurges(sql, { purges, source: 'alone', alongside })).toBe(position);
  expect(await loggedBy('alone')).toEqual([{ position, site_id: 'shop' }]);
  expect(await sql('SELECT actor, action, site_id, detail FROM audit_entry')).toEqual([
    { actor: 'ada', action: 'purge.site', site_id: 'shop', detail: {} },
  ]);
});

test("a purge that is part of a change has that change's position", async () => {
  const position = await advanceLog(sql);
  await logPurges(sql, { purges: [purgeOf('shop')], source: 'change', position });
  expect(await loggedBy('change')).toEqual([{ position, site_id: 'shop' }]);
  expect(await head()).toBe(position);
});

test('a purge whose audit row cannot be written is not logged', async () => {
  const position = await head();
  const alongside = auditStatement('ada', [{ action: null as any }]);
  await expect(logPurges(sql, { purges: [purgeOf('shop')], source: 'failed', alongside })).rejects.toThrow(
    /action/,
  );
  expect(await loggedBy('failed')).toEqual([]);
  expect(await head()).toBe(position);
});
