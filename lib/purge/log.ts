import { setTimeout as sleep } from 'node:timers/promises';
import type { Confirmation } from '@/lib/contracts/cache/purge';
import type { PlannedPurge } from './plan';

/** Runs one SQL statement. Prisma transactions and `pg` clients both fit behind it. */
export type Sql = <Row>(text: string, values?: unknown[]) => Promise<Row[]>;

/** Notified on every commit that moves the log. */
export const CHANGE_CHANNEL = 'warmfront_changes';

/** A proxy that has been silent this long is not waited for. It is still named as unconfirmed. */
export const LIVE_SECONDS = 10;
const CONFIRM_TIMEOUT_MS = 5000;

/**
 * Takes the next position of the log. Call it first in any transaction that purges or changes what
 * proxies read. The row stays locked until commit, so positions become visible strictly in order.
 * `alongside` is more `WITH` queries for the same statement, which can read `moved.position`.
 */
export async function advanceLog(
  sql: Sql,
  alongside: string[] = [],
  values: unknown[] = [],
): Promise<number> {
  const queries = ['moved AS (UPDATE cluster SET position = position + 1 RETURNING position)', ...alongside];
  const [row] = await sql<{ position: number }>(
    `WITH ${queries.join(', ')}
     SELECT position::float8 AS position, pg_notify('${CHANGE_CHANNEL}', position::text)::text AS sent FROM moved`,
    values,
  );
  if (!row) throw new Error('The cluster row is missing: the database was not migrated.');
  return row.position;
}

/** Takes the records as JSON in $1, and their source in $2. The lock skips a site that was deleted while `moved` waited. */
export const INSERT_PURGES = `
  INSERT INTO purge (position, site_id, mode, selector, source)
  SELECT moved.position, site.id, planned.mode, planned.selector, $2
  FROM moved, jsonb_to_recordset($1::text::jsonb) AS planned("siteId" text, mode text, selector jsonb)
  JOIN site ON site.id = planned."siteId" FOR KEY SHARE OF site`;

/** Appends records at a position that `advanceLog` gave in the same transaction. */
export async function appendPurges(
  sql: Sql,
  position: number,
  purges: PlannedPurge[],
  source: string,
): Promise<void> {
  const values = [JSON.stringify(purges), source, position];
  await sql(`WITH moved AS (SELECT $3::float8::bigint AS position) ${INSERT_PURGES}`, values);
}

interface NodeState {
  name: string;
  applied: boolean;
  live: boolean;
}

/** Waits, after the commit, until every live proxy has applied `position`, and names those that have not. */
export async function awaitProxies(
  sql: Sql,
  position: number,
  timeoutMs = CONFIRM_TIMEOUT_MS,
): Promise<Confirmation> {
  const deadline = Date.now() + timeoutMs;
  for (let pause = 2; ; pause = Math.min(pause * 1.15, 100)) {
    await sleep(pause);
    const nodes = await sql<NodeState>(
      `SELECT name, position >= $1::float8 AS applied, seen_at > now() - interval '${LIVE_SECONDS} seconds' AS live
       FROM proxy_node ORDER BY name`,
      [position],
    );
    if (nodes.every((node) => node.applied || !node.live) || Date.now() >= deadline) {
      const names = (applied: boolean): string[] =>
        nodes.filter((node) => node.applied === applied).map((node) => node.name);
      return { position, confirmed: names(true), unconfirmed: names(false) };
    }
  }
}

const RETENTION = '24 hours';

/**
 * Drops old records and long-gone proxies. Each site's horizon moves past what was dropped, and a
 * proxy discards entries from before the horizon, so a lost record can never revive a page. Run it in a transaction.
 */
export async function pruneLog(sql: Sql): Promise<void> {
  const expired = await sql(
    `SELECT 1 AS found FROM purge WHERE created_at < now() - interval '${RETENTION}' LIMIT 1`,
  );
  if (expired.length > 0) {
    await sql(
      `WITH dropped AS (
         DELETE FROM purge WHERE position <= (SELECT max(position) FROM purge WHERE created_at < now() - interval '${RETENTION}')
         RETURNING site_id, position)
       UPDATE site SET purge_horizon = last.position, revision = $1::float8::bigint
       FROM (SELECT site_id, max(position) AS position FROM dropped GROUP BY site_id) AS last WHERE site.id = last.site_id`,
      [await advanceLog(sql)],
    );
  }
  await sql(`DELETE FROM proxy_node WHERE seen_at < now() - interval '${RETENTION}'`);
}
