import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { migrate } from '@/lib/db/migrate';
import { findLocation } from '@/lib/runtime/postgres/cluster';
import { embeddedPostgres } from '@/lib/runtime/postgres/server';
import { removeDataDir, tempFolder } from './folders';
import { eventually } from './wait';

/** Names the server that a whole vitest run shares. */
export const TEST_SERVER_VARIABLE = 'WARMFRONT_TEST_POSTGRES';

export interface TestDatabase {
  url: string;
  drop(): Promise<void>;
}

export async function query<Row = any>(url: string, text: string, values?: unknown[]): Promise<Row[]> {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

/** Resolves once some statement in this database waits for a lock. */
export async function untilOneWaits(sql: (text: string) => Promise<unknown[]>): Promise<void> {
  const waiting = `SELECT 1 AS one FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`;
  await eventually(async () => (await sql(waiting)).length > 0);
}

export async function startTestServer(): Promise<TestDatabase> {
  const dataDir = await tempFolder();
  const postgres = await embeddedPostgres(dataDir, await findLocation(dataDir), { durable: false });
  const server = await postgres.launch();
  if (!(await server.ready)) throw new Error(`PostgreSQL did not start: ${await server.ended}`);
  return { url: postgres.url, drop: () => server.stop().then(() => removeDataDir(dataDir)) };
}

/** A database with no tables. Outside test/, as in a benchmark, it gets a server of its own. */
export async function createEmptyDatabase(): Promise<TestDatabase> {
  const server = process.env[TEST_SERVER_VARIABLE];
  if (!server) return startTestServer();
  const name = `test_${randomBytes(8).toString('hex')}`;
  await query(server, `CREATE DATABASE ${name}`);
  return {
    url: new URL(`/${name}`, server).href,
    drop: async () => void (await query(server, `DROP DATABASE IF EXISTS ${name} WITH (FORCE)`)),
  };
}

/** A fresh database with every migration applied. */
export async function createTestDatabase(): Promise<TestDatabase> {
  const database = await createEmptyDatabase();
  await migrate(database.url);
  return database;
}
