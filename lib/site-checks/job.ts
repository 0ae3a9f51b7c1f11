import { digest } from '@/lib/cache/digest';
import { applicationOf } from '@/lib/contracts/settings/applications';
import { LEASE_FREE, leaseEnd, OFFER_AGAIN } from '@/lib/jobs/lease';
import { type JobSite, loadSite, SITE_IS_CACHING } from '@/lib/jobs/site';
import { planChange } from '@/lib/purge/changes';
import { logPurges, type Sql } from '@/lib/purge/log';
import { planPurge, type PlannedPurge } from '@/lib/purge/plan';
import type { Logger } from '@/lib/runtime/logging/log';
import { checkOpenCart } from './opencart';
import { CheckedOrigin } from './origin';
import { type Check, folderStateSchema, type SiteState, siteStateSchema } from './state';
import { checkWordPress, runCron } from './wordpress';

/** A round runs WP-Cron, and a moment later asks what has changed. Under PHP-FPM the script answers before it works. */
const AFTER_CRON_MS = 2500;
const MIN_ROUND_SECONDS = 5;
const LEASE_SECONDS = 60;
const MAX_FOLDERS = 20;
/** The global settings change no site's revision, so even a site with no checks is looked at now and then. */
const IDLE_MS = 600_000;
const RETRY_MS = 15_000;
const WARN_EVERY_MS = 3_600_000;

/** A check that a proxy asked for waits until the dates of the products have settled, which also merges bursts. */
const IS_DUE = `${LEASE_FREE} AND (due_at <= now() OR asked_at <= now() - interval '2 seconds' OR site_check.revision <> site.revision)`;

export interface CheckContext {
  sql: Sql;
  secret: string;
  log: Logger;
  stopping: AbortSignal;
}

export async function offerChecks(sql: Sql): Promise<string[]> {
  const rows = await sql<{ id: string }>(
    `INSERT INTO site_check (site_id, offered_at)
     SELECT site.id, now() FROM site LEFT JOIN site_check ON site_id = site.id
     WHERE preset IN ('wordpress', 'woocommerce', 'opencart') AND ${SITE_IS_CACHING} AND ${OFFER_AGAIN}
       AND (site_id IS NULL OR ${IS_DUE})
     FOR KEY SHARE OF site SKIP LOCKED
     ON CONFLICT (site_id) DO UPDATE SET offered_at = now() RETURNING site_id AS id`,
  );
  return rows.map(({ id }) => id);
}

interface Claim {
  state: unknown;
  asked: boolean;
  ordered: boolean;
}

async function claim(sql: Sql, siteId: string): Promise<Claim | undefined> {
  const [row] = await sql<Claim>(
    `WITH due AS (
       SELECT site_id, asked_at, ordered, site.revision FROM site_check JOIN site ON site.id = site_id
       WHERE site_id = $1 AND ${IS_DUE} FOR UPDATE OF site_check)
     UPDATE site_check SET lease_until = ${leaseEnd(LEASE_SECONDS)}, due_at = now(), asked_at = NULL, ordered = false,
       revision = due.revision
     FROM due WHERE site_check.site_id = due.site_id
     RETURNING state, due.asked_at IS NOT NULL AS asked, due.ordered`,
    [siteId],
  );
  return row;
}

function purging(sql: Sql, site: JobSite): Pick<Check, 'purge' | 'deleteAll' | 'isPurged'> {
  const log = async (purges: PlannedPurge[], cause: string): Promise<void> =>
    void (await logPurges(sql, { purges, source: cause.slice(0, 100) }));
  return {
    purge: (change) => log(planChange(site, change), change.cause),
    deleteAll: (cause) => log(planPurge(site, { all: true, mode: 'delete' }), cause),
    async isPurged(postId, since) {
      const rows = await sql(
        `SELECT 1 AS found FROM purge WHERE site_id = $1 AND created_at >= now() - $2::float8 * interval '1 ms'
           AND selector -> 'flags' @> to_jsonb($3::text[]) LIMIT 1`,
        [site.id, Date.now() - since, [`shows:${postId}`, 'archive:*']],
      );
      return rows.length > 0;
    },
  };
}

/**
 * When the current round began. Rounds keep to the clock, so that Action Scheduler, which is due once a minute,
 * runs exactly that often. Each site has its own offset.
 */
function roundStart(siteId: string, roundMs: number, now: number): number {
  return now - ((now + Buffer.from(digest(siteId)).readUInt32BE()) % roundMs);
}

/** Resolves to the ms until the next run. */
async function checkSite(
  context: CheckContext,
  site: JobSite,
  state: SiteState,
  { asked, ordered }: Claim,
): Promise<number> {
  const { sql, secret, stopping, log } = context;
  const { checkSeconds, checkFolders } = site.settings.purge;
  const isWordPress = applicationOf(site.preset) === 'wordpress';
  if (checkSeconds === 0 && !asked && !Object.values(state.folders).some((folder) => folder.ordered))
    return IDLE_MS;
  const now = Date.now();
  const roundMs = Math.max(checkSeconds, MIN_ROUND_SECONDS) * 1000;
  const startedAt = roundStart(site.id, roundMs, now);
  // The first run only sees how things stand, so that what WP-Cron then changes is noticed.
  const begins = checkSeconds > 0 && startedAt > state.roundAt && Object.keys(state.folders).length > 0;
  const signal = AbortSignal.any([stopping, AbortSignal.timeout((LEASE_SECONDS - 5) * 1000)]);
  const before = state.folders;
  let failed = false;
  state.folders = {};
  for (const folder of checkFolders.slice(0, MAX_FOLDERS)) {
    const kept = before[folder] ?? folderStateSchema.parse({});
    kept.ordered ||= ordered;
    state.folders[folder] = kept;
    const origin = new CheckedOrigin(site, folder, { secret, signal });
    const check = {
      site,
      origin,
      state: structuredClone(kept),
      now,
      thorough: asked && !ordered,
      ...purging(sql, site),
    };
    try {
      if (!isWordPress) await checkOpenCart(check);
      else if (asked || !begins) await checkWordPress(check);
      state.folders[folder] = check.state;
      if (isWordPress && begins) await runCron(check);
    } catch (error) {
      failed = true;
      if (stopping.aborted || now - state.warnedAt < WARN_EVERY_MS) continue;
      state.warnedAt = now;
      log.warn({ site: site.host, cause: String(error) }, 'A check for scheduled changes failed.');
    } finally {
      await origin.close();
    }
  }
  if (begins) state.roundAt = startedAt;
  if (begins && isWordPress) return AFTER_CRON_MS;
  if (checkSeconds === 0) return failed ? RETRY_MS : IDLE_MS;
  return Math.max(0, state.roundAt + roundMs - Date.now());
}

/** Runs a site's WP-Cron, or asks its origin what has changed and purges that. */
export async function runCheck(context: CheckContext, siteId: string): Promise<void> {
  const { sql } = context;
  const claimed = await claim(sql, siteId);
  const site = claimed && (await loadSite(sql, siteId));
  if (!claimed || !site) return;
  const state = siteStateSchema.safeParse(claimed.state).data ?? siteStateSchema.parse({});
  const waitMs = await checkSite(context, site, state, claimed);
  await sql(
    `UPDATE site_check SET state = $2::text::jsonb, due_at = now() + $3::float8 * interval '1 ms', lease_until = NULL,
       offered_at = NULL WHERE site_id = $1`,
    [siteId, JSON.stringify(state), waitMs],
  );
}
