import { createHash, randomUUID } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import pg from 'pg';
import { CONNECTION_OPTIONS } from '@/lib/runtime/postgres/connections';
import { projectRoot } from '@/lib/runtime/project';
import { causeOf, UnreachableError, StartError } from '@/lib/runtime/start-error';

export const MIGRATIONS_FOLDER = join(projectRoot, 'prisma/migrations');

/** The advisory lock that Prisma Migrate takes, so that the two exclude each other. */
const MIGRATION_LOCK = 72707369;

const HISTORY_TABLE = `
  CREATE TABLE IF NOT EXISTS _prisma_migrations (
    id VARCHAR(36) PRIMARY KEY,
    checksum VARCHAR(64) NOT NULL,
    finished_at TIMESTAMPTZ,
    migration_name VARCHAR(255) NOT NULL,
    logs TEXT,
    rolled_back_at TIMESTAMPTZ,
    started_at TIMESTAMPTZ NOT NULL DEFAULT now(),
    applied_steps_count INTEGER NOT NULL DEFAULT 0
  )`;

export interface Migration {
  name: string;
  sql: string;
  checksum: string;
}

interface Applied {
  name: string;
  checksum: string;
  finished: boolean;
}

export async function readMigrations(folder = MIGRATIONS_FOLDER): Promise<Migration[]> {
  const entries = await readdir(folder, { withFileTypes: true });
  const names = entries.filter((entry) => entry.isDirectory()).map((entry) => entry.name);
  return Promise.all(
    names.sort().map(async (name) => {
      // Git may have changed the line ends, which must not look like an edit.
      const sql = (await readFile(join(folder, name, 'migration.sql'), 'utf8')).replaceAll('\r\n', '\n');
      return { name, sql, checksum: createHash('sha256').update(sql).digest('hex') };
    }),
  );
}

function checkHistory(history: Applied[], migrations: Migration[]): void {
  for (const { name, checksum, finished } of history) {
    const known = migrations.find((migration) => migration.name === name);
    if (!known) {
      throw new StartError(
        `The database is from a newer release or another program: it has the migration ${name}, which this release lacks. Upgrade Warmfront.`,
      );
    }
    if (!finished) throw new StartError(`The migration ${name} was left unfinished by another tool.`);
    if (known.checksum !== checksum) {
      throw new StartError(`The migration ${name} has been edited since this database applied it.`);
    }
  }
}

/** Refuses a database whose history is not a part of `migrations`. */
export async function appliedMigrations(client: pg.Client, migrations: Migration[]): Promise<string[]> {
  const { rows: history } = await client.query<Applied>(
    `SELECT migration_name AS name, checksum, finished_at IS NOT NULL AS finished
     FROM _prisma_migrations WHERE rolled_back_at IS NULL ORDER BY migration_name`,
  );
  checkHistory(history, migrations);
  return history.map(({ name }) => name);
}

async function apply(client: pg.Client, { name, sql, checksum }: Migration): Promise<void> {
  try {
    await client.query('BEGIN');
    await client.query(sql);
    await client.query(
      `INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at, applied_steps_count)
       VALUES ($1, $2, $3, clock_timestamp(), 1)`,
      [randomUUID(), checksum, name],
    );
    await client.query('COMMIT');
  } catch (error) {
    throw new StartError(`The migration ${name} failed and was undone: ${causeOf(error)}.`);
  }
}

export async function connect(url: string): Promise<pg.Client> {
  const client = new pg.Client({ connectionString: url, ...CONNECTION_OPTIONS });
  // A lost connection also fails the query that is waiting on it.
  client.on('error', () => undefined);
  try {
    await client.connect();
    return client;
  } catch (error) {
    throw new UnreachableError(
      `Cannot connect to the database at ${client.host}:${client.port}: ${causeOf(error)}. Check DATABASE_URL.`,
    );
  }
}

/** Applies the migrations that the database lacks, each in one transaction, and returns their names. */
export async function migrate(url: string, folder = MIGRATIONS_FOLDER): Promise<string[]> {
  const migrations = await readMigrations(folder);
  const client = await connect(url);
  try {
    await client.query('SELECT pg_advisory_lock($1)', [MIGRATION_LOCK]);
    await client.query(HISTORY_TABLE);
    const applied = await appliedMigrations(client, migrations);
    const pending = migrations.filter(({ name }) => !applied.includes(name));
    for (const migration of pending) await apply(client, migration);
    return pending.map(({ name }) => name);
  } catch (error) {
    throw error instanceof StartError
      ? error
      : new UnreachableError(`Cannot migrate the database: ${causeOf(error)}.`);
  } finally {
    // Closing releases the lock and undoes an open transaction.
    await client.end();
  }
}
