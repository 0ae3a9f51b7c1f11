import { BUCKET_SECONDS, type Counters } from '@/lib/proxy/telemetry/counters';
import { sumCounts, sumSpans } from '@/lib/proxy/telemetry/meters';
import type { Sql } from '@/lib/purge/log';
import { saveSpans } from '@/lib/stats/save-spans';
import type { Spans } from '@/lib/stats/spans';
import type { Tally } from '@/lib/stats/tally';
import type { Usage } from '@/lib/store/store';

/** Adds the counts to the database. When that fails they go back, to be sent with the next batch. */
export async function sendCounts(sql: Sql, counters: Counters, tally: Tally): Promise<void> {
  const counts = counters.takeCounts();
  if (counts.length === 0) return;
  try {
    tally.count(sumCounts(counts));
    // Proxies lock rows in one order, so they cannot deadlock each other.
    await sql(
      `INSERT INTO stat_bucket AS bucket (site_id, starts_at, seconds, outcome, reason, requests, bytes, duration_ms)
       SELECT site.id, to_timestamp("startsAt" / 1000), ${BUCKET_SECONDS}, outcome, reason, requests, bytes, "durationMs"
       FROM json_to_recordset($1) AS batch(
         "siteId" text, "startsAt" bigint, outcome text, reason text, requests bigint, bytes bigint, "durationMs" float8)
       JOIN site ON site.id = batch."siteId"
       ORDER BY 1, 2, 4, 5
       ON CONFLICT (site_id, starts_at, seconds, outcome, reason) DO UPDATE SET
         requests = bucket.requests + excluded.requests,
         bytes = bucket.bytes + excluded.bytes,
         duration_ms = bucket.duration_ms + excluded.duration_ms`,
      [JSON.stringify(counts)],
    );
    tally.sent();
  } catch (error) {
    for (const count of counts) counters.addByReason(count);
    throw error;
  }
}

export async function sendSpans(sql: Sql, spans: Spans, tally: Tally): Promise<void> {
  const batch = spans.take();
  if (batch.length === 0) return;
  try {
    tally.count(sumSpans(batch));
    await saveSpans(sql, batch);
    tally.sent();
  } catch (error) {
    spans.putBack(batch);
    throw error;
  }
}

export interface StoreUsage {
  /** Every machine has this same store. */
  shared: boolean;
  bySite: Map<string, Usage>;
}

/** Replaces this proxy's figures for every site, and drops those of proxies that have left. */
export async function sendUsage(sql: Sql, nodeId: string, { shared, bySite }: StoreUsage): Promise<void> {
  await sql(
    `WITH gone AS (DELETE FROM site_usage WHERE node_id <> $1 AND node_id NOT IN (SELECT id FROM proxy_node))
     INSERT INTO site_usage AS known (site_id, node_id, shared, entries, bytes)
     SELECT site.id, $1, $2, coalesce(entries, 0), coalesce(bytes, 0)
     FROM site LEFT JOIN json_to_recordset($3) AS counted(id text, entries int, bytes bigint) USING (id) ORDER BY 1
     ON CONFLICT (site_id, node_id) DO UPDATE SET shared = excluded.shared, entries = excluded.entries, bytes = excluded.bytes
     WHERE known IS DISTINCT FROM excluded`,
    [nodeId, shared, JSON.stringify(Array.from(bySite, ([id, usage]) => ({ id, ...usage })))],
  );
}
