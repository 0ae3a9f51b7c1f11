import { afterEach, beforeEach, expect, test } from 'vitest';
import { missingSql, readSchema } from '@/scripts/schema-engine';
import { createTestDatabase, query, type TestDatabase } from '@/test/support/database';

let database: TestDatabase;
beforeEach(async () => void (database = await createTestDatabase()));
afterEach(() => database.drop());

test('the migrations build exactly what the schema declares', async () => {
  expect(await missingSql(database.url, await readSchema())).toBe('');
});

test('a difference comes out as SQL that removes it', async () => {
  await query(database.url, 'ALTER TABLE site DROP COLUMN origin_auth; DROP INDEX purge_position_idx');
  const sql = await missingSql(database.url, await readSchema());
  expect(sql).toMatch(/ADD COLUMN\s+"origin_auth" TEXT/);
  expect(sql).toContain('CREATE INDEX "purge_position_idx"');
  await query(database.url, sql);
  expect(await missingSql(database.url, await readSchema())).toBe('');
});
