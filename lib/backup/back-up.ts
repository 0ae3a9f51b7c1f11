import { randomBytes } from 'node:crypto';
import type pg from 'pg';
import { appliedMigrations, connect, readMigrations } from '@/lib/db/migrate';
import { seal } from '@/lib/runtime/secrets/secrets';
import { StartError } from '@/lib/runtime/start-error';
import { backupSecret, Resealer, withIssuerKey } from './credentials';
import { type Batch, FORMAT, type Row, writeBackupFile } from './file';
import { KEPT, type KeptTable } from './tables';

const BATCH_ROWS = 200;

export interface BackupOptions {
  databaseUrl: string;
  file: string;
  secret: string;
  passphrase: string;
  version: string;
  /** Goes on although `secret` opens no credential. */
  force?: boolean;
}

export interface Summary {
  /** By table. */
  rows: Record<string, number>;
  /** Credentials that were sealed under another secret, and must be entered again. */
  unreadable: number;
}

async function exists(client: pg.Client, table: string): Promise<boolean> {
  return (await client.query(`SELECT WHERE to_regclass($1) IS NOT NULL`, [table])).rowCount === 1;
}

async function* rowsOf(client: pg.Client, { name, columns, where }: KeptTable): AsyncIterable<Row[]> {
  await client.query(
    `DECLARE kept CURSOR FOR SELECT to_jsonb(chosen) AS row
     FROM (SELECT ${columns?.join() ?? '*'} FROM ${name} WHERE ${where ?? 'true'}) AS chosen`,
  );
  for (;;) {
    const { rows } = await client.query<{ row: Row }>(`FETCH ${BATCH_ROWS} FROM kept`);
    if (rows.length === 0) break;
    yield rows.map(({ row }) => row);
  }
  await client.query('CLOSE kept');
}

/** Writes the database as it is at one moment. It changes nothing there, so a newer release can back up before it migrates. */
export async function backUp(options: BackupOptions): Promise<Summary> {
  const { databaseUrl, file, secret, passphrase, version, force } = options;
  const salt = randomBytes(16).toString('hex');
  const key = backupSecret(passphrase, salt);
  const resealer = new Resealer(secret, key);
  const counts: Summary['rows'] = {};
  const client = await connect(databaseUrl);

  async function* batches(): AsyncIterable<Batch> {
    for (const table of KEPT) {
      if (!(await exists(client, table.name))) continue;
      for await (const found of rowsOf(client, table)) {
        const rows = found.map((row) => resealer.row(row));
        counts[table.name] = (counts[table.name] ?? 0) + rows.length;
        yield {
          table: table.name,
          rows: table.name === 'api_token' ? rows.map((row) => withIssuerKey(row, secret, key)) : rows,
        };
      }
    }
    if (resealer.unreadable > 0 && resealer.moved === 0 && !force) {
      throw new StartError(
        'The stored credentials were encrypted under another secret. Set WARMFRONT_SECRET as Warmfront has it, or add --force to back up without them.',
      );
    }
  }

  try {
    await client.query('BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY');
    if (!(await exists(client, 'cluster')))
      throw new StartError('Warmfront has never run on this database, so there is nothing to back up.');
    const migrations = await appliedMigrations(client, await readMigrations());
    const createdAt = new Date().toISOString();
    const header = {
      warmfrontBackup: FORMAT,
      version,
      createdAt,
      migrations,
      salt,
      check: seal(key, 'right'),
    };
    await writeBackupFile(file, header, batches());
    return { rows: counts, unreadable: resealer.unreadable };
  } finally {
    await client.end();
  }
}
