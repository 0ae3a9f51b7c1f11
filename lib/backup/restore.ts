import pg from 'pg';
import { writeAudit } from '@/lib/db/audit';
import { connect, migrate, type Migration, readMigrations } from '@/lib/db/migrate';
import { advanceLog, logPurges, type Sql } from '@/lib/purge/log';
import type { PlannedPurge } from '@/lib/purge/plan';
import { unseal } from '@/lib/runtime/secrets/secrets';
import { causeOf, StartError } from '@/lib/runtime/start-error';
import type { Summary } from './back-up';
import { backupSecret, Resealer } from './credentials';
import { type Header, readBatches, readHeader } from './file';
import { KEPT } from './tables';

export interface CheckedBackup {
  file: string;
  header: Header;
  /** What its credentials are sealed with. */
  key: string;
  rows: Summary['rows'];
}

/** Reads the whole file, and refuses one that could not be restored. */
export async function checkBackup(file: string, passphrase: string): Promise<CheckedBackup> {
  const header = await readHeader(file);
  const counts = new Map<string, number>();
  for await (const { table, rows } of readBatches(file))
    counts.set(table, (counts.get(table) ?? 0) + rows.length);

  const known = (await readMigrations()).map(({ name }) => name);
  const unknown = header.migrations.find((name) => !known.includes(name));
  if (unknown) {
    throw new StartError(
      `${file} is from a newer release (${header.version}): it has the migration ${unknown}, which this release lacks. Upgrade Warmfront.`,
    );
  }
  const keys = [...new Set([passphrase, ''])].map((phrase) => backupSecret(phrase, header.salt));
  const key = keys.find((candidate) => unseal(candidate, header.check) !== undefined);
  if (key) return { file, header, key, rows: Object.fromEntries(counts) };
  throw new StartError(
    passphrase
      ? `WARMFRONT_BACKUP_PASSPHRASE is not the passphrase of ${file}.`
      : `${file} was made with a passphrase. Set it in WARMFRONT_BACKUP_PASSPHRASE.`,
  );
}

/** Loads the rows into temporary tables of the backup's release and migrates those, so an old backup upgrades as a database does. */
async function stage(client: pg.Client, { file, header }: CheckedBackup, resealer: Resealer): Promise<void> {
  const migrations = await readMigrations();
  const apply = async (wanted: (migration: Migration) => boolean): Promise<void> => {
    for (const { sql } of migrations.filter(wanted)) await client.query(sql);
  };
  await client.query('SET LOCAL search_path = pg_temp');
  await apply(({ name }) => header.migrations.includes(name));
  await client.query('DELETE FROM cluster');
  for await (const { table, rows } of readBatches(file)) {
    const name = `pg_temp.${pg.escapeIdentifier(table)}`;
    const columns = Object.keys(rows[0] ?? {})
      .map(pg.escapeIdentifier)
      .join();
    await client.query(
      `INSERT INTO ${name} (${columns}) SELECT ${columns} FROM jsonb_populate_recordset(NULL::${name}, $1)`,
      [JSON.stringify(rows.map((row) => resealer.row(row)))],
    );
  }
  await apply(({ name }) => !header.migrations.includes(name));
}

async function replaceTables(client: pg.Client, schema: string): Promise<void> {
  const tables = KEPT.map(({ name }) => name).filter((name) => name !== 'cluster');
  for (const name of [...tables.toReversed(), 'setup_token'])
    await client.query(`DELETE FROM ${schema}.${name}`);
  for (const name of tables) {
    const { fields } = await client.query(`SELECT * FROM pg_temp.${name} LIMIT 0`);
    const columns = fields.map((field) => pg.escapeIdentifier(field.name)).join();
    await client.query(`INSERT INTO ${schema}.${name} (${columns}) SELECT ${columns} FROM pg_temp.${name}`);
    if (!fields.some((field) => field.name === 'id' && field.dataTypeID === pg.types.builtins.INT8)) continue;
    // A rollback does not undo setval, so it must never lower a sequence.
    await client.query(
      `SELECT setval(sequence, greatest((SELECT max(id) FROM pg_temp.${name}), nextval(sequence)))
       FROM pg_get_serial_sequence($1, 'id') AS sequence`,
      [`${schema}.${name}`],
    );
  }
  // A new epoch invalidates every cached page: the purges that it may have missed are not in a backup.
  await client.query(
    `UPDATE ${schema}.cluster SET epoch = gen_random_uuid()::text, defaults = (SELECT defaults FROM pg_temp.cluster)`,
  );
}

/** Resets log positions and workers' leases, which belonged to the database that was backed up. */
async function restartWork(client: pg.Client, position: number): Promise<void> {
  await client.query(`UPDATE pg_temp.site SET revision = $1, purge_horizon = 0`, [position]);
  await client.query(
    `UPDATE pg_temp.downstream_target SET cursor = $1::bigint - 1, repeat_from = NULL, slot_at = NULL, failures = 0,
       retry_at = NULL, last_error = NULL, offered_at = NULL, lease_owner = NULL, lease_until = NULL`,
    [position],
  );
  await client.query(
    `UPDATE pg_temp.certificate SET challenges = '{}', lease = NULL, lease_until = NULL, offered_at = NULL`,
  );
  await client.query(`UPDATE pg_temp.scheduled_task SET due_at = NULL, manual = false, offered_at = NULL`);
  await client.query(
    `UPDATE pg_temp.preload_url SET state = 'pending', reason = NULL WHERE state <> 'skipped'`,
  );
}

/** Makes unqualified names mean the real tables again. Temporary tables are found first unless the path names them. */
async function resetSearchPath(sql: Sql): Promise<void> {
  await sql('SET LOCAL search_path TO DEFAULT');
  await sql(`SELECT set_config('search_path', current_setting('search_path') || ', pg_temp', true)`);
}

/** The caches in front hold pages that were made under the settings which were replaced. */
async function purgeDownstream(sql: Sql, position: number): Promise<void> {
  const sites = await sql<{ id: string }>(`SELECT DISTINCT site_id AS id FROM downstream_target`);
  const selector = { pages: true, static: true } as const;
  const purges = sites.map(({ id }): PlannedPurge => ({ siteId: id, mode: 'delete', selector }));
  await logPurges(sql, { purges, source: 'Command line (restore)', position });
}

/** Makes the database hold what the backup does, in one transaction. Running proxies and workers pick it up without a restart. */
export async function restore(
  backup: CheckedBackup,
  { databaseUrl, secret, replace }: { databaseUrl: string; secret: string; replace?: boolean },
): Promise<Summary> {
  await migrate(databaseUrl);
  const client = await connect(databaseUrl);
  try {
    await client.query('BEGIN');
    const sql: Sql = async (text, values) => (await client.query(text, values)).rows;
    const position = await advanceLog(sql);
    const { rows } = await client.query<{ schema: string; sites: number; users: number }>(
      `SELECT quote_ident(current_schema()) AS schema,
         (SELECT count(*)::int FROM site) AS sites, (SELECT count(*)::int FROM account) AS users`,
    );
    const { schema = '', sites = 0, users = 0 } = rows[0] ?? {};
    if (sites + users > 0 && !replace) {
      throw new StartError(
        `The database is in use (sites: ${sites}, users: ${users}). Add --replace to delete those and restore in their place.`,
      );
    }
    const resealer = new Resealer(backup.key, secret);
    await stage(client, backup, resealer);
    await restartWork(client, position);
    await replaceTables(client, schema);
    await resetSearchPath(sql);
    if (sites > 0) await purgeDownstream(sql, position);
    await writeAudit(sql, 'Command line', [
      { action: 'backup.restore', detail: { madeAt: backup.header.createdAt } },
    ]);
    await client.query('COMMIT');
    return { rows: backup.rows, unreadable: resealer.unreadable };
  } catch (error) {
    throw error instanceof StartError
      ? error
      : new StartError(`The restore failed and was undone: ${causeOf(error)}.`);
  } finally {
    await client.end();
  }
}

export async function holdsSites(databaseUrl: string): Promise<boolean> {
  await migrate(databaseUrl);
  const client = await connect(databaseUrl);
  const { rowCount } = await client.query('SELECT FROM site LIMIT 1').finally(() => client.end());
  return rowCount === 1;
}
