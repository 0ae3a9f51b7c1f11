import { BUCKET_SECONDS, type Counters } from '@/lib/proxy/counters';
import type { Sql } from '@/lib/purge/log';

/** Adds the counts to the database. When that fails they go back, to be sent with the next batch. */
export async function sendCounts(sql: Sql, counters: Counters): Promise<void> {
  const counts = counters.takeCounts();
  if (counts.length === 0) return;
  try {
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
  } catch (error) {
    for (const count of counts) counters.add(count);
    throw error;
  }
}
