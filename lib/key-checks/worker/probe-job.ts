import { isSharedFile } from '@/lib/cache/request/target';
import {
  type Observation,
  PROBE_PATH,
  type ProbeResult,
  probeResultSchema,
} from '@/lib/contracts/cache/key-checks';
import { type Database, sqlOf } from '@/lib/db/client';
import { leaseEnd, OFFER_AGAIN } from '@/lib/jobs/lease';
import { commandProxy, liveProxies, NoProxyError } from '@/lib/jobs/proxies';
import { type JobSite, loadSite, SITE_IS_CACHING } from '@/lib/jobs/site';
import { transact } from '@/lib/jobs/transact';
import { recordObservations } from '@/lib/key-checks/record';
import { readLinks } from '@/lib/preload/discovery/links';
import { compileUrlFilter } from '@/lib/preload/url-filter';
import type { Sql } from '@/lib/purge/log';

const MAX_PAGES = 3;
/** Pages that redirect or cannot be cached count here too. */
const MAX_TRIES = 6;
const TIMEOUT_MS = 180_000;
const DAY_SECONDS = 86_400;
/** A probe that fails, dies or is turned off is due again after this. */
const RETRY_SECONDS = 600;
const NO_PROXY_SECONDS = 10;

export interface ProbeContext {
  db: Database;
  secret: string;
  stopping: AbortSignal;
}

/** A new site waits a moment, so that a script which adds it can set its exclusions first. */
export async function offerProbes(sql: Sql): Promise<string[]> {
  const rows = await sql<{ id: string }>(
    `INSERT INTO key_probe (site_id, offered_at)
     SELECT site.id, now() FROM site LEFT JOIN key_probe ON site_id = site.id
     WHERE preset <> 'standard' AND ${SITE_IS_CACHING} AND ${OFFER_AGAIN}
       AND coalesce(due_at, created_at + interval '2 seconds') <= now()
     FOR KEY SHARE OF site SKIP LOCKED
     ON CONFLICT (site_id) DO UPDATE SET offered_at = now() RETURNING site_id AS id`,
  );
  return rows.map(({ id }) => id);
}

async function probePage(
  { db, secret, stopping }: ProbeContext,
  siteId: string,
  target: string,
): Promise<ProbeResult> {
  const command = { path: PROBE_PATH, message: { siteId, target }, timeoutMs: TIMEOUT_MS, signal: stopping };
  const answer = await commandProxy(await liveProxies(sqlOf(db)), secret, command);
  return answer === undefined
    ? { obstacle: 'internal-error', observations: [] }
    : probeResultSchema.parse(answer);
}

/** The pages that a probed one leads to, if preload would fetch them. The deepest come first, as they are the likeliest to be products. */
function pagesAfter(site: JobSite, target: string, { html = '', location }: ProbeResult): string[] {
  const base = new URL(site.url).origin + target;
  const addresses =
    location === undefined
      ? readLinks(html, base).flatMap(({ url, from }) => (from === 'anchor' ? url : []))
      : [location];
  const byFolder = new Map<string, string>();
  const judge = compileUrlFilter(site);
  for (const { target: page, skip } of addresses.map((address) => judge.address(address, base))) {
    const folder = page.split(/[/&]/)[1] ?? '';
    if (!skip && !isSharedFile(site, page) && !byFolder.has(folder)) byFolder.set(folder, page);
  }
  const depth = (page: string): number => page.split(/[/&]./).length;
  return [...byFolder.values()].sort((a, b) => depth(b) - depth(a));
}

/** An input is unchanged only when it is so on every page, those of its verdict among them. */
function unchangedIn(observations: Observation[], unprobed: { name: string }[]): Observation[] {
  const open = new Set([...observations.filter(({ change }) => change), ...unprobed].map(({ name }) => name));
  return observations.filter(({ name }) => !open.has(name) && open.add(name));
}

async function probeSite(context: ProbeContext, site: JobSite): Promise<void> {
  const { db } = context;
  const verdicts = await sqlOf(db)<{ name: string; pages: string[] }>(
    `SELECT name, pages FROM key_verdict WHERE site_id = $1 AND source = 'probe' AND effect <> 'none'`,
    [site.id],
  );
  const waiting = new Set(['/', ...verdicts.flatMap(({ pages }) => pages)]);
  const pages: string[] = [];
  const observations: Observation[] = [];
  let [tries, compared] = [0, 0];
  let obstacle: string | undefined;
  let unfinished = false;
  for (const target of waiting) {
    if (compared === MAX_PAGES || tries++ === MAX_TRIES) break;
    const probed = await probePage(context, site.id, target);
    obstacle ??= probed.obstacle;
    if (!probed.obstacle) pages.push(target);
    if (!probed.obstacle && probed.location === undefined) compared++;
    unfinished ||= probed.obstacle?.startsWith('origin-') === true && probed.obstacle !== 'origin-opt-out';
    observations.push(...probed.observations);
    // Visitors should not wait for the other pages.
    const changes = probed.observations.filter(({ change }) => change);
    if (changes.length > 0) await transact(db, (sql) => recordObservations(sql, site.id, changes));
    for (const next of pagesAfter(site, target, probed)) waiting.add(next);
  }
  const unprobed = verdicts.filter((verdict) => !verdict.pages.every((page) => pages.includes(page)));
  const failed = unfinished || (pages.length === 0 && obstacle === 'status');
  await transact(db, async (sql) => {
    await recordObservations(sql, site.id, unchangedIn(observations, unprobed));
    await sql(
      `UPDATE key_probe SET probed_at = now(), pages = $2::text[], obstacle = $3,
         due_at = ${leaseEnd(failed ? RETRY_SECONDS : DAY_SECONDS)} WHERE site_id = $1`,
      [site.id, pages, pages.length === 0 ? obstacle : null],
    );
  });
}

/** Has a proxy request a few of a site's pages with common languages, devices and countries. */
export async function runProbe(context: ProbeContext, siteId: string): Promise<void> {
  const sql = sqlOf(context.db);
  const postpone = (seconds: number, condition = 'true'): Promise<unknown[]> =>
    sql(
      `UPDATE key_probe SET due_at = ${leaseEnd(seconds)} WHERE site_id = $1 AND ${condition} RETURNING site_id`,
      [siteId],
    );
  const claimed = await postpone(RETRY_SECONDS, 'due_at <= now()');
  const site = claimed.length > 0 ? await loadSite(sql, siteId) : undefined;
  if (!site?.settings.cache.keyChecks) return;
  try {
    await probeSite(context, site);
  } catch (error) {
    if (!(error instanceof NoProxyError) && !context.stopping.aborted) throw error;
    await postpone(NO_PROXY_SECONDS);
  }
}
