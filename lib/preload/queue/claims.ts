import type { Settings } from '@/lib/contracts/settings/schema';
import { RETRY_DUE } from '@/lib/jobs/lease';
import type { JobSite } from '@/lib/jobs/site';
import type { Link } from '@/lib/preload/discovery/crawl';
import type { UrlResult } from '@/lib/preload/warming/warm-url';
import type { Sql } from '@/lib/purge/log';
import { storableJson } from '@/lib/text/sql';
import { addLinks, FOLLOWED } from './add-links';
import { lockQueue, QUEUE_LOCK } from './table';

export interface Claim {
  id: number;
  claim: number;
  target: string;
  failures: number;
  renewBefore: number | null;
  depth: number | null;
  /** For a URL that nothing but links led to: what it is followed as, or why it is not. */
  link: Link['verdict'] | null;
}

export interface Finished {
  claim: Claim;
  outcome: UrlResult;
}

/** The waits before the three retries. */
const BACK_OFF_SECONDS = [2, 5, 15];

type Order = Settings['preload']['order'];

const BY_VISITS = 'heat DESC, priority DESC, checked_at, id';
const ORDERS: Record<Order, string> = {
  visits: BY_VISITS,
  priority: `priority DESC, ${BY_VISITS}`,
  modified: `lastmod DESC NULLS LAST, ${BY_VISITS}`,
  oldest: `checked_at, ${BY_VISITS}`,
};

interface ClaimRequest {
  siteId: string;
  /** Only the holder of the site's lease gets rows. */
  owner: string;
  order: Order;
  count: number;
  homeOnly?: boolean;
}

/** Marks the next rows as in progress and returns them in order. */
export function claimUrls(
  sql: Sql,
  { siteId, owner, order, count, homeOnly }: ClaimRequest,
): Promise<Claim[]> {
  const ordering = `home DESC, ${ORDERS[order]}`;
  return sql<Claim>(
    `WITH lock AS MATERIALIZED (${QUEUE_LOCK}),
     claimed AS (
       UPDATE preload_url SET state = 'inProgress', claim = claim + 1 FROM lock
       WHERE state = 'pending' AND EXISTS (SELECT FROM preload_site WHERE site_id = $1 AND lease_owner = $2 AND NOT paused)
         AND id = ANY (ARRAY(
           SELECT id FROM preload_url
           WHERE site_id = $1 AND state = 'pending' AND ${RETRY_DUE} ${homeOnly ? 'AND home' : ''}
           ORDER BY ${ordering} LIMIT $3::int))
       RETURNING preload_url.*)
     SELECT id::float8 AS id, claim, target, failures, extract(epoch FROM renew_before)::float8 * 1000 AS "renewBefore",
       depth, CASE WHEN source = 'link' AND (visited_at IS NULL OR link IN ${FOLLOWED}) THEN link END AS link
     FROM claimed ORDER BY ${ordering}`,
    [siteId, owner, count],
  );
}

function toRow({ claim, outcome: { found, transient, ...outcome } }: Finished): object {
  const retryIn = transient ? BACK_OFF_SECONDS[claim.failures] : undefined;
  return {
    ...outcome,
    id: claim.id,
    claim: claim.claim,
    retryIn,
    state: retryIn === undefined ? outcome.state : 'pending',
    failures: outcome.state === 'failed' ? claim.failures + 1 : 0,
  };
}

/**
 * Writes results, and the URLs that they led to. A row that was queued again meanwhile, as by a
 * purge, is no longer under this claim and stays pending. Run it in a transaction.
 */
export async function saveResults(sql: Sql, site: JobSite, results: Finished[]): Promise<void> {
  await lockQueue(sql, site.id);
  const saved = await sql<{ id: number }>(
    `UPDATE preload_url AS url SET
       state = result.state, reason = result.reason, detail = result.detail, status = result.status,
       variants = result.variants, failures = result.failures, checked_at = now(),
       duration_ms = coalesce(result."durationMs", CASE WHEN result.state = 'completed' THEN url.duration_ms END),
       flags = CASE WHEN result.failures > 0 THEN url.flags ELSE result.flags END,
       retry_at = now() + result."retryIn" * interval '1 second',
       renew_before = CASE WHEN result.failures > 0 THEN url.renew_before END,
       fresh_until = to_timestamp(result."freshUntil" / 1000)
     FROM jsonb_to_recordset($1::text::jsonb) AS result(id bigint, claim int, state text, reason text, detail text, status int,
       variants jsonb, failures int, "durationMs" float8, flags text[], "retryIn" float8, "freshUntil" float8)
     WHERE url.id = result.id AND url.claim = result.claim AND url.state || '' = 'inProgress'
     RETURNING url.id::float8 AS id`,
    [storableJson(results.map(toRow))],
  );
  const ids = new Set(saved.map((row) => row.id));
  const found = results.flatMap(({ claim, outcome }) => (ids.has(claim.id) ? outcome.found : []));
  await addLinks(sql, site.id, site.settings.preload, found);
}
