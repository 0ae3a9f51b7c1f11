import { z } from 'zod';
import {
  type Activity,
  type HoldReason,
  type PreloadCounts,
  type PreloadStatus,
  sourceReportSchema,
  type UrlState,
} from '@/lib/contracts/jobs/preload';
import { sqlOf } from '@/lib/db/client';
import { inDevelopment, loadSite } from '@/lib/jobs/site';
import { preloadsAutomatically } from '@/lib/preload/site';
import { paceSchema } from '@/lib/preload/warming/pace';
import { liveWorkers } from '@/lib/scheduler/workers';
import type { ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';

interface Snapshot {
  groups: { state: UrlState; reason: string | null; count: number }[];
  /** The change log holds something for the site that no worker has acted on. */
  behind: boolean;
  finding: boolean | null;
  paused: boolean | null;
  leased: boolean | null;
  hold: HoldReason | null;
  heldUntil: Date | null;
  discoveredAt: Date | null;
  urlsPerSecond: number | null;
  pace: unknown;
  sources: unknown;
}

// One statement, so that the counts and the work still to come are of the same moment.
const SNAPSHOT = `
  SELECT (SELECT coalesce(jsonb_agg(grouped ORDER BY count DESC, reason), '[]') FROM (
      SELECT state, reason, count(*) AS count FROM preload_url WHERE site_id = $1 GROUP BY state, reason) AS grouped) AS groups,
    coalesce(site.revision > cursor OR followed_defaults <> md5(cluster.defaults::text)
      OR EXISTS (SELECT FROM purge WHERE purge.site_id = $1 AND purge.position > cursor), true) AS behind,
    discovery_wanted > discovery_done AS finding, preload_site.paused, lease_until > now() AS leased,
    CASE WHEN held_until > now() - interval '1 second' THEN hold_reason END AS hold, held_until AS "heldUntil",
    discovered_at AS "discoveredAt", urls_per_second AS "urlsPerSecond", pace, sources
  FROM cluster, site LEFT JOIN preload_site ON preload_site.site_id = site.id WHERE site.id = $1`;

function countsOf({ groups }: Snapshot): PreloadCounts {
  const counts = { pending: 0, inProgress: 0, completed: 0, failed: 0, skipped: 0 };
  for (const { state, count } of groups) counts[state] += count;
  return counts;
}

function reasonsOf({ groups }: Snapshot): PreloadStatus['reasons'] {
  const totals = new Map<string, number>();
  for (const { reason, count } of groups)
    if (reason !== null) totals.set(reason, (totals.get(reason) ?? 0) + count);
  return Array.from(totals, ([reason, count]) => ({ reason, count }));
}

function workingOn(queue: Snapshot): Activity {
  if (queue.hold) return queue.hold;
  if (queue.finding) return 'finding';
  const waiting = queue.groups.filter(({ state }) => state === 'pending' || state === 'inProgress');
  if (waiting.length === 0) return 'starting';
  return waiting.every(({ reason }) => reason !== null) ? 'retrying' : 'warming';
}

export async function getPreload(context: ServiceContext, siteId: string): Promise<PreloadStatus> {
  await requireSite(context, 'view', siteId);
  const sql = sqlOf(context.db);
  const [site, workers, [queue]] = await Promise.all([
    loadSite(sql, siteId),
    liveWorkers(sql),
    sql<Snapshot>(SNAPSHOT, [siteId]),
  ]);
  // It was deleted just now, which the second call reports as a 404.
  if (!site || !queue) return getPreload(context, siteId);

  const automatic = preloadsAutomatically(site);
  const counts = countsOf(queue);
  // A script that waits for an empty queue must not stop while more is about to be queued.
  const expectsMore = queue.finding || (automatic && queue.behind);
  if (expectsMore && counts.pending + counts.inProgress === 0) counts.pending = 1;
  const left = counts.pending + counts.inProgress;

  let activity = workingOn(queue);
  if (workers.length === 0) activity = 'no-worker';
  if (inDevelopment(site)) activity = 'development';
  if (left === 0) activity = automatic ? 'idle' : 'off';
  if (queue.paused) activity = 'paused';
  if (site.paused) activity = 'site-paused';

  const moving = queue.leased && (activity === 'warming' || activity === 'finding');
  const urlsPerSecond = moving ? (queue.urlsPerSecond ?? 0) : 0;
  const pace = paceSchema.safeParse(queue.pace).data;
  return {
    counts,
    activity,
    heldUntil: activity === 'retry-after' ? (queue.heldUntil?.toISOString() ?? null) : null,
    automatic,
    paused: queue.paused ?? false,
    workers: workers.length,
    urlsPerSecond,
    secondsLeft: urlsPerSecond > 0 ? Math.ceil(left / urlsPerSecond) : null,
    concurrency: moving && pace ? Math.min(pace.limit, site.settings.preload.maxConcurrency) : null,
    originMs: pace?.typicalMs ?? null,
    reasons: reasonsOf(queue),
    discoveredAt: queue.discoveredAt?.toISOString() ?? null,
    sources: z.array(sourceReportSchema).parse(queue.sources ?? []),
  };
}
