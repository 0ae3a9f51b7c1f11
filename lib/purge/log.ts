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

const ADVANCE = 'UPDATE cluster SET position = position + 1 RETURNING position';

/** Runs `WITH` queries, of which `head` gives a position, and returns it. Proxies are notified at commit. */
async function announce(sql: Sql, queries: string[], values: unknown[] = []): Promise<number> {
  const [row] = await sql<{ position: number }>(
    `WITH ${queries.join(', ')}
     SELECT position::float8 AS position, pg_notify('${CHANGE_CHANNEL}', position::text)::text AS sent FROM head`,
    values,
  );
  if (!row) throw new Error('The cluster row is missing: the database was not migrated.');
  return row.position;
}

/**
 * Takes the next position of the log. Call it first in any transaction that changes what proxies read.
 * The row stays locked until commit, so positions become visible strictly in order.
 */
export function advanceLog(sql: Sql): Promise<number> {
  return announce(sql, [`head AS (${ADVANCE})`]);
}

interface PurgeBatch {
  purges: PlannedPurge[];
  /** Who or what asked, as the purge log shows it. */
  source: string;
  /** From `advanceLog`, when the purges are part of a larger transaction. Otherwise they take the next position. */
  position?: number;
  /** Another write that commits with the purges, such as their audit rows. */
  alongside?: { text: string; values: unknown[] };
}

/** The one writer of the purge log. It is a single statement, so it needs no transaction. Returns the position. */
export function logPurges(sql: Sql, { purges, source, position, alongside }: PurgeBatch): Promise<number> {
  const values = [...(alongside?.values ?? [])];
  const bind = (value: unknown): string => `$${values.push(value)}`;
  const queries = [
    `head AS (${position === undefined ? ADVANCE : `SELECT ${bind(position)}::float8::bigint AS position`})`,
    // The lock skips a site that was deleted while `head` waited.
    `logged AS (
       INSERT INTO purge (position, site_id, mode, selector, source)
       SELECT head.position, site.id, planned.mode, planned.selector, ${bind(source)}::text
       FROM head, jsonb_to_recordset(${bind(JSON.stringify(purges))}::text::jsonb)
         AS planned("siteId" text, mode text, selector jsonb)
       JOIN site ON site.id = planned."siteId" FOR KEY SHARE OF site)`,
    ...(alongside ? [`alongside AS (${alongside.text})`] : []),
  ];
  return announce(sql, queries, values);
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
 * Drops old records and long-gone proxies. Each site's horizon, its last dropped position, moves forward. A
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
