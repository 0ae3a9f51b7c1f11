// `npm run db:diff -- NAME`: writes the migration that takes the committed ones to prisma/schema.
import { mkdir, writeFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { MIGRATIONS_FOLDER, readMigrations } from '@/lib/db/migrate';
import { createTestDatabase } from '@/test/support/database';
import { missingSql, readSchema } from './schema-engine';

const name = process.argv[2] ?? '';
if (!/^[a-z][a-z0-9_]*$/.test(name)) {
  console.error('Name the migration in lower case, as in: npm run db:diff -- add_site_groups');
  process.exit(1);
}

const database = await createTestDatabase();
const sql = await missingSql(database.url, await readSchema()).finally(database.drop);
if (sql) {
  const last = parseInt((await readMigrations()).at(-1)?.name ?? '0', 10);
  const folder = join(MIGRATIONS_FOLDER, `${String(last + 1).padStart(4, '0')}_${name}`);
  await mkdir(folder);
  await writeFile(join(folder, 'migration.sql'), `${sql.trim()}\n`);
  console.log(
    `Wrote ${relative('.', folder)}/migration.sql. Read it first: a rename comes out as a drop and an add.`,
  );
} else {
  console.log('The migrations already match the schema.');
}
