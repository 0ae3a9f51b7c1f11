import { z } from 'zod';
import type { PageReport } from '@/lib/contracts/optimizer/optimization';
import { type Stage, stageNames } from '@/lib/contracts/optimizer/stages';
import { stageSchema } from '@/lib/contracts/optimizer/step-schemas';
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

/** Image conversion has a queue of its own, so that it neither waits for the browser nor holds it up. */
export type QueueName = 'browser' | 'images';

/** The next due jobs of a queue: those at the earliest stage first, and then the most visited. */
export async function nextBatch(
  sql: Sql,
  siteId: string,
  size: number,
  queue: QueueName = 'browser',
): Promise<string[]> {
  const rows = await sql<{ id: string }>(
    `SELECT job.id::text AS id FROM (SELECT * FROM optimization_job WHERE site_id = $1 AND ${DUE} AND (stage = 'images') = $3::boolean) AS job
     LEFT JOIN preload_url AS url USING (site_id, target)
     ORDER BY array_position('{${stageNames.join()}}'::text[], job.stage), url.heat DESC NULLS LAST, job.id LIMIT $2::int`,
    [siteId, size, queue === 'images'],
  );
  return rows.map(({ id }) => id);
}

const jobSchema = jobPageSchema.extend({
  id: z.string(),
  attempts: z.int(),
  storedAt: z.string(),
  stage: stageSchema,
  /** Why its last attempt failed. */
  reason: z.string().nullable(),
  detail: z.string().nullable(),
});
export type Job = z.infer<typeof jobSchema>;

export async function startJob(sql: Sql, id: string): Promise<Job | undefined> {
  const [row] = await sql(
    `UPDATE optimization_job SET state = 'inProgress', attempts = attempts + 1, retry_at = NULL
     WHERE id = $1::text::bigint AND state = 'pending' RETURNING id::text AS id, site_id AS "siteId", target, device, attempts,
       stored_at::text AS "storedAt", stage, reason, detail`,
    [id],
  );
  return jobSchema.optional().parse(row);
}

interface Results {
  planId?: string;
  scriptCheckId?: string;
}

export type JobResult = Results &
  (
    | { type: 'completed'; report: PageReport }
    /** The page is served with its results so far, and `stage` is next. */
    | { type: 'advanced'; stage: Stage }
    /** `retryInSeconds` is absent when another try cannot help. */
    | { type: 'failed'; reason: FailureReason; detail?: string; retryInSeconds?: number }
    /** The page is not the cause, so it does not count as an attempt. */
    | { type: 'postponed' }
    /** The page is gone, or no longer to be optimised. */
    | { type: 'dropped' }
  );

/** How much each page counts in the moving averages. */
const WEIGHT = 0.1;

/** The stages that a job passed without work count as none, since the next page is as likely to. */
async function noteTimes(
  sql: Sql,
  { siteId, stage }: Job,
  next: Stage | undefined,
  durationMs: number,
): Promise<void> {
  const first = stageNames.indexOf(stage);
  const passed = stageNames.slice(first, next && Math.max(first + 1, stageNames.indexOf(next)));
  const seconds = Object.fromEntries(passed.map((one) => [one, one === stage ? durationMs / 1000 : 0]));
  await sql(
    `UPDATE optimizer_site SET stage_seconds = stage_seconds || (
       SELECT jsonb_object_agg(key, ${WEIGHT} * value::float8 + ${1 - WEIGHT} * coalesce((stage_seconds->key)::float8, value::float8))
       FROM jsonb_each($2::text::jsonb)) WHERE site_id = $1`,
    [siteId, JSON.stringify(seconds)],
  );
}

/** A job whose settings changed meanwhile is pending already, and stays so. */
export async function endJob(sql: Sql, job: Job, result: JobResult, durationMs: number): Promise<void> {
  const own = `id = $1::text::bigint AND state = 'inProgress'`;
  if (result.type === 'dropped')
    return void (await sql(`DELETE FROM optimization_job WHERE ${own}`, [job.id]));
  if (result.type === 'postponed')
    return void (await sql(
      `UPDATE optimization_job SET state = 'pending', attempts = attempts - 1 WHERE ${own}`,
      [job.id],
    ));
  const next = result.type === 'advanced' ? result.stage : undefined;
  if (result.type !== 'failed') await noteTimes(sql, job, next, durationMs);
  if (result.type === 'completed') {
    // The page was stored again while the job ran, so the result may be for an older copy.
    await sql(
      `UPDATE optimization_job SET state = 'pending', attempts = 0 WHERE ${own} AND stored_at > $2::text::timestamptz`,
      [job.id, job.storedAt],
    );
  }
  const failure = result.type === 'failed' ? result : undefined;
  const retryIn = job.attempts < MAX_ATTEMPTS ? failure?.retryInSeconds : undefined;
  // A stage that fails leaves the page with what the earlier ones gave it.
  await sql(
    `UPDATE optimization_job SET state = $2, reason = $3::text, detail = $4::text, stage = $9, attempts = $10::int,
       plan_id = coalesce((SELECT id FROM page_plan WHERE id = $5::text), CASE WHEN stage <> 'css' THEN plan_id END),
       script_check_id = $11::text, retry_at = now() + make_interval(secs => $6::float8), finished_at = now(),
       duration_ms = $7::float8 + CASE WHEN stage = 'css' THEN 0 ELSE coalesce(duration_ms, 0) END,
       report = $8::text::jsonb WHERE ${own}`,
    [
      job.id,
      retryIn === undefined && !next ? result.type : 'pending',
      failure?.reason ?? null,
      failure?.detail === undefined ? null : storable(failure.detail).slice(0, 500),
      result.planId ?? null,
      retryIn ?? null,
      durationMs,
      result.type === 'completed' ? JSON.stringify(result.report) : null,
      next ?? (failure ? job.stage : 'css'),
      next ? 0 : job.attempts,
      result.scriptCheckId ?? null,
    ],
  );
}
