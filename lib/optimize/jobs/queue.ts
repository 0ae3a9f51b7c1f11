import { z } from 'zod';
import type { PageReport } from '@/lib/contracts/optimizer/optimization';
import type { FailureReason } from '@/lib/contracts/reasons/optimizer';
import { LEASE_FREE, type Lease, leaseEnd, OFFER_AGAIN, RETRY_DUE } from '@/lib/jobs/lease';
import { SITE_IS_CACHING } from '@/lib/jobs/site';
import { jobPageSchema } from '@/lib/optimize/plan/protocol';
import type { Sql } from '@/lib/purge/log';
import { storable } from '@/lib/text/sql';

/** The first try and three retries. */
export const MAX_ATTEMPTS = 4;

const LEASE = leaseEnd(10);
const DUE = `state = 'pending' AND ${RETRY_DUE}`;

/** Lists the sites with audits or due jobs, or with jobs that a dead worker left, and marks them as offered. */
export async function offerOptimizations(sql: Sql): Promise<string[]> {
  const rows = await sql<{ id: string }>(
    `UPDATE optimizer_site SET offered_at = now() WHERE site_id IN (
       SELECT site_id FROM optimizer_site AS queue JOIN site ON site.id = site_id
       WHERE ${LEASE_FREE} AND ${OFFER_AGAIN} AND (
         EXISTS (SELECT FROM page_audit WHERE site_id = queue.site_id AND state IN ('pending', 'inProgress'))
         OR ${SITE_IS_CACHING}
           AND EXISTS (SELECT FROM optimization_job WHERE site_id = queue.site_id AND (${DUE} OR state = 'inProgress')))
       FOR UPDATE OF queue SKIP LOCKED)
     RETURNING site_id AS id`,
  );
  return rows.map(({ id }) => id);
}

/** Takes the site, and puts back what its last holder left in progress. A page that keeps killing the worker ends as failed. */
export async function takeLease(sql: Sql, { siteId, owner }: Lease): Promise<boolean> {
  const taken = await sql(
    `WITH taken AS (
       UPDATE optimizer_site SET lease_owner = $2, lease_until = ${LEASE}, offered_at = NULL WHERE site_id = $1 AND ${LEASE_FREE} RETURNING site_id),
     returned AS (
       UPDATE optimization_job AS job SET reason = 'interrupted', detail = NULL,
         state = CASE WHEN attempts >= ${MAX_ATTEMPTS} THEN 'failed' ELSE 'pending' END
       FROM taken WHERE job.site_id = taken.site_id AND state = 'inProgress')
     SELECT site_id FROM taken`,
    [siteId, owner],
  );
  return taken.length > 0;
}

export async function renewLease(sql: Sql, { siteId, owner }: Lease): Promise<boolean> {
  const held = await sql(
    `UPDATE optimizer_site SET lease_until = ${LEASE} WHERE site_id = $1 AND lease_owner = $2 RETURNING site_id`,
    [siteId, owner],
  );
  return held.length > 0;
}

/** With a problem, the site waits for `waitSeconds` before it is offered again. */
export async function releaseLease(
  sql: Sql,
  { siteId, owner }: Lease,
  backOff?: { problem: string; waitSeconds: number },
): Promise<void> {
  await sql(
    `UPDATE optimizer_site SET lease_owner = NULL, offered_at = NULL, problem = $3::text,
       lease_until = now() + make_interval(secs => $4::float8) WHERE site_id = $1 AND lease_owner = $2`,
    [siteId, owner, backOff?.problem ?? null, backOff?.waitSeconds ?? null],
  );
}

/** The next due jobs: those of pages without any plan first, and then the most visited. */
export async function nextBatch(sql: Sql, siteId: string, size: number): Promise<string[]> {
  const rows = await sql<{ id: string }>(
    `SELECT job.id::text AS id FROM (SELECT * FROM optimization_job WHERE site_id = $1 AND ${DUE}) AS job
     LEFT JOIN preload_url AS url USING (site_id, target)
     ORDER BY job.plan_id IS NOT NULL, url.heat DESC NULLS LAST, job.id LIMIT $2::int`,
    [siteId, size],
  );
  return rows.map(({ id }) => id);
}

const jobSchema = jobPageSchema.extend({
  id: z.string(),
  attempts: z.int(),
  storedAt: z.string(),
  planId: z.string().nullable(),
});
export type Job = z.infer<typeof jobSchema>;

export async function startJob(sql: Sql, id: string): Promise<Job | undefined> {
  const [row] = await sql(
    `UPDATE optimization_job SET state = 'inProgress', attempts = attempts + 1, retry_at = NULL
     WHERE id = $1::text::bigint AND state = 'pending' RETURNING id::text AS id, site_id AS "siteId", target, device, attempts,
       stored_at::text AS "storedAt", plan_id AS "planId"`,
    [id],
  );
  return jobSchema.optional().parse(row);
}

export type JobResult =
  | { type: 'completed'; planId: string; report: PageReport }
  /** `retryInSeconds` is absent when another try cannot help. */
  | { type: 'failed'; reason: FailureReason; detail?: string; planId?: string; retryInSeconds?: number }
  /** The page is not the cause, so it does not count as an attempt. With `planId`, the page has its template's plan meanwhile. */
  | { type: 'postponed'; planId?: string }
  /** The page is gone, or no longer to be optimised. */
  | { type: 'dropped' };

/** A job whose settings changed meanwhile is pending already, and stays so. */
export async function endJob(sql: Sql, job: Job, result: JobResult, durationMs: number): Promise<void> {
  const own = `id = $1::text::bigint AND state = 'inProgress'`;
  if (result.type === 'dropped')
    return void (await sql(`DELETE FROM optimization_job WHERE ${own}`, [job.id]));
  if (result.type === 'postponed') {
    return void (await sql(
      `UPDATE optimization_job SET state = 'pending', attempts = attempts - 1,
         plan_id = coalesce((SELECT id FROM page_plan WHERE id = $2::text), plan_id) WHERE ${own}`,
      [job.id, result.planId ?? null],
    ));
  }
  if (result.type === 'completed') {
    // The page was stored again while the job ran, so the result may be for an older copy.
    await sql(
      `UPDATE optimization_job SET state = 'pending', attempts = 0 WHERE ${own} AND stored_at > $2::text::timestamptz`,
      [job.id, job.storedAt],
    );
  }
  const failure = result.type === 'failed' ? result : undefined;
  const retryIn = job.attempts < MAX_ATTEMPTS ? failure?.retryInSeconds : undefined;
  await sql(
    `UPDATE optimization_job SET state = $2, reason = $3::text, detail = $4::text, plan_id = (SELECT id FROM page_plan WHERE id = $5::text),
       retry_at = now() + make_interval(secs => $6::float8), duration_ms = $7::float8, finished_at = now(),
       report = $8::text::jsonb WHERE ${own}`,
    [
      job.id,
      retryIn === undefined ? result.type : 'pending',
      failure?.reason ?? null,
      failure?.detail === undefined ? null : storable(failure.detail).slice(0, 500),
      result.planId ?? null,
      retryIn ?? null,
      durationMs,
      result.type === 'completed' ? JSON.stringify(result.report) : null,
    ],
  );
}
