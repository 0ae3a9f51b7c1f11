import { kindOfCause } from '@/lib/cache/explain/causes';
import { reasonInfo } from '@/lib/contracts/reasons/cache';
import type { Settings } from '@/lib/contracts/settings/schema';
import type { Cause, MissedUrl } from '@/lib/contracts/sites/stats';
import { compilePatterns } from '@/lib/contracts/text/patterns';
import { readable } from '@/lib/contracts/text/url';
import type { Sql } from '@/lib/purge/log';
import type { Period } from '@/lib/stats/ranges';

export interface CauseRow {
  outcome: string;
  reason: string;
  name: string;
  requests: number;
}

const MAX_ROWS = 500;
const MISSED_URLS = 20;
const CAUSES_PER_REASON = 10;

/** The commonest causes of each outcome, largest first. */
export function readCauses(sql: Sql, siteId: string, { from, to }: Period): Promise<CauseRow[]> {
  return sql(
    `SELECT outcome, split_part(key, ' ', 1) AS reason, substr(key, strpos(key, ' ') + 1) AS name, requests
     FROM unnest(ARRAY['miss', 'pass']) AS wanted(outcome), LATERAL (
       SELECT key COLLATE "C" AS key, sum(value::bigint)::float8 AS requests FROM stat_top, jsonb_each(counts)
       WHERE site_id = $1 AND outcome = wanted.outcome AND starts_at >= $2::timestamptz AND starts_at < $3::timestamptz
       GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT ${MAX_ROWS}) AS top
     ORDER BY requests DESC, key`,
    [siteId, from.toISOString(), to.toISOString()],
  );
}

/** A miss that no setting causes can still be prevented by one. */
const REMEDIES: Record<string, string> = {
  'not-cached': 'preload.enabled',
  'new-variant': 'cache.varyCookies',
};

export function missedUrls(rows: CauseRow[]): MissedUrl[] {
  const byUrl = new Map<string, MissedUrl>();
  for (const { outcome, reason, name, requests } of rows) {
    if (outcome !== 'miss') continue;
    const known = byUrl.get(name);
    if (known) known.requests += requests;
    else
      byUrl.set(name, {
        url: readable(name),
        requests,
        reason,
        text: reason,
        setting: REMEDIES[reason],
        ...reasonInfo(reason),
      });
  }
  return [...byUrl.values()].sort((a, b) => b.requests - a.requests).slice(0, MISSED_URLS);
}

const IGNORE_LISTS: Record<string, 'ignoreCookies' | 'ignoreQuery'> = {
  'unknown-cookie': 'ignoreCookies',
  'unknown-query': 'ignoreQuery',
};

/** Visitors choose these names. One is offered as a pattern only if it cannot match much more than itself. */
const NARROW_PATTERN = /^(?:[\w.[\]-]+|[\w.-]{4,}\*[\w.-]*)$/;

function ignoreOption({ cache }: Settings, { reason, name }: CauseRow): Cause['ignore'] {
  const list = IGNORE_LISTS[reason];
  if (!list || !NARROW_PATTERN.test(name)) return undefined;
  return { setting: `cache.${list}`, done: compilePatterns(cache[list], 'name')(name) };
}

export function causesOfPass(rows: CauseRow[], reason: string, settings: Settings): Cause[] {
  const kind = kindOfCause(reason);
  return rows
    .filter((row) => row.outcome === 'pass' && row.reason === reason)
    .slice(0, CAUSES_PER_REASON)
    .map((row) => ({
      kind,
      name: kind === 'url' ? readable(row.name) : row.name,
      requests: row.requests,
      ignore: ignoreOption(settings, row),
    }));
}
