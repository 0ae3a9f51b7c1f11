import type { PurgeSelector } from '@/lib/contracts/cache/purge';
import type { Sql } from '@/lib/purge/log';
import { PurgeIndex } from '@/lib/purge/purge-index';

export interface Flagged {
  flags: string[];
  position: number;
}

export interface ObjectPurges {
  /** The head of the log when the purges were read. */
  position: number;
  cover(object: Flagged): boolean;
}

interface Row {
  position: number;
  horizon: number;
  purges: { position: number; selector: PurgeSelector }[];
}

/**
 * A site's purges after `since`. Objects are checked against the log as pages are, so every kind of
 * purge reaches them and none touches a row. They have no URL and no grace: expiring one deletes it.
 */
export async function purgesSince(sql: Sql, siteId: string, since: number): Promise<ObjectPurges> {
  const [row] = await sql<Row>(
    `SELECT cluster.position::float8 AS position, site.purge_horizon::float8 AS horizon,
       (SELECT coalesce(json_agg(json_build_object('position', position, 'selector',
           jsonb_strip_nulls(jsonb_build_object('pages', selector -> 'pages', 'flags', selector -> 'flags'))) ORDER BY position), '[]')
         FROM purge WHERE site_id = site.id AND position > $2::float8::bigint
           AND coalesce(selector -> 'pages', selector -> 'flags') IS NOT NULL) AS purges
     FROM cluster, site WHERE site.id = $1`,
    [siteId, since],
  );
  if (!row) return { position: since, cover: () => true };
  const index = new PurgeIndex();
  index.setHorizon(row.horizon);
  for (const purge of row.purges) index.add({ ...purge, mode: 'delete', at: 0 });
  return {
    position: row.position,
    cover: (object) =>
      index.check({ ...object, target: '/', isStatic: false, requestedAt: Infinity }).state !== 'untouched',
  };
}
