import { z } from 'zod';
import { purgeModeSchema, purgeSelectorSchema } from '@/lib/contracts/cache/purge';
import { LEASE_FREE, OFFER_AGAIN, RETRY_DUE } from '@/lib/jobs/lease';
import { LIVE_SECONDS, type Sql } from '@/lib/purge/log';
import { type LoggedPurge, purgeOfEverything } from './outbox';

/** The position that every live proxy has applied. Purged any sooner, a cache could fetch the old page again from a proxy that is still behind. */
const APPLIED = `(SELECT least(cluster.position, (
  SELECT min(position) FROM proxy_node WHERE seen_at > now() - interval '${LIVE_SECONDS} seconds')) FROM cluster)`;

export const READY = `${LEASE_FREE} AND ${RETRY_DUE}`;
const PURGES_AT_ONCE = 100;

/** Lists the targets that have work to do and no job, and marks them as offered. */
export async function offerTargets(sql: Sql): Promise<string[]> {
  // A proxy that was cut off kept serving old pages, which the caches in front may have taken since.
  await sql(
    `UPDATE downstream_target SET cursor = repeat_from, repeat_from = NULL
     WHERE repeat_from IS NOT NULL AND ${READY} AND NOT EXISTS (SELECT FROM proxy_node WHERE position < cursor)`,
  );
  const rows = await sql<{ id: string }>(
    `UPDATE downstream_target SET offered_at = now() WHERE id IN (
       SELECT target.id FROM downstream_target AS target JOIN site ON site.id = site_id
       WHERE ${READY} AND ${OFFER_AGAIN} AND cursor <= ${APPLIED} AND (
         outbox <> '[]' AND (slot_at IS NULL OR slot_at <= now())
         OR purge_horizon > cursor
         OR EXISTS (SELECT FROM purge WHERE site_id = site.id AND position > cursor AND position <= ${APPLIED}))
       FOR UPDATE OF target SKIP LOCKED)
     RETURNING id`,
  );
  return rows.map((row) => row.id);
}

const unsentSchema = z.object({
  horizon: z.number(),
  slowestProxy: z.number().nullable(),
  purges: z.array(z.object({ position: z.number(), mode: purgeModeSchema, selector: purgeSelectorSchema })),
});

export interface UnsentPurges {
  purges: LoggedPurge[];
  /** The position of the last of them. */
  position: number;
  /** A proxy that has gone silent has not applied them all. */
  unconfirmed: boolean;
}

/** The next purges after `cursor` that every live proxy has applied. Those of one position stay together. */
export async function readUnsentPurges(
  sql: Sql,
  siteId: string,
  cursor: number,
): Promise<UnsentPurges | undefined> {
  const unsent = `FROM purge WHERE site_id = $1 AND position > $2::float8::bigint`;
  const [row] = await sql<{ found: unknown }>(
    `SELECT json_build_object(
       'horizon', purge_horizon, 'slowestProxy', (SELECT min(position) FROM proxy_node),
       'purges', ARRAY(
         SELECT json_build_object('position', position, 'mode', mode, 'selector', selector) ${unsent}
           AND position <= least(${APPLIED}, (SELECT position ${unsent} ORDER BY position OFFSET ${PURGES_AT_ONCE - 1} LIMIT 1))
         ORDER BY position, id)) AS found
     FROM site WHERE id = $1`,
    [siteId, cursor],
  );
  if (!row) return undefined;
  const { horizon, slowestProxy, purges: logged } = unsentSchema.parse(row.found);
  // Purges that have left the log could have covered anything.
  const purges = horizon > cursor ? [purgeOfEverything(horizon), ...logged] : logged;
  const position = purges.at(-1)?.position;
  if (position === undefined) return undefined;
  return { purges, position, unconfirmed: (slowestProxy ?? Infinity) < position };
}
