import pg from 'pg';
import { digest } from '@/lib/cache/digest';
import type { Sql } from '@/lib/purge/log';
import { CONNECTION_OPTIONS } from '@/lib/runtime/postgres/connections';

/** The server's own limits free the log's lock if this machine vanishes while it holds it, and end a wait that was given up. */
const TIMEOUTS = {
  ...CONNECTION_OPTIONS,
  connectionTimeoutMillis: 3000,
  query_timeout: 15_000,
  lock_timeout: 14_000,
  idle_in_transaction_session_timeout: 10_000,
};

function sqlOn(client: pg.Pool | pg.PoolClient): Sql {
  return async <Row>(text: string, values?: unknown[]) => (await client.query(text, values)).rows as Row[];
}

/** A failed connection also fails the query that uses it, and that failure is the one reported. */
function ignoreError(): void {}

/** The proxy's way to PostgreSQL. No cached page waits for it. */
export class DatabaseConnection {
  readonly sql: Sql;
  readonly #pool: pg.Pool;

  constructor(url: string) {
    this.#pool = new pg.Pool({ connectionString: url, max: 4, ...TIMEOUTS });
    this.#pool.on('error', ignoreError).on('connect', (client) => client.on('error', ignoreError));
    this.sql = sqlOn(this.#pool);
  }

  /** For the few statements that a purge waits for. Planning them takes longer than running them. */
  readonly prepared: Sql = async <Row>(text: string, values?: unknown[]) =>
    (await this.#pool.query({ name: digest(text), text, values })).rows as Row[];

  async transaction<Result>(work: (sql: Sql) => Promise<Result>): Promise<Result> {
    const client = await this.#pool.connect();
    try {
      await client.query('BEGIN');
      const result = await work(sqlOn(client));
      await client.query('COMMIT');
      client.release();
      return result;
    } catch (error) {
      // Closing the connection rolls the transaction back, whatever state it is in.
      client.release(true);
      throw error;
    }
  }

  close(): Promise<void> {
    return this.#pool.end();
  }
}
