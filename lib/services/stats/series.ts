import type { CacheOutcome } from '@/lib/contracts/reasons/cache';
import type { RangeStats, Timings } from '@/lib/contracts/sites/stats';
import type { Sql } from '@/lib/purge/log';
import { type Histogram, mergeHistograms, percentile } from '@/lib/stats/histogram';
import { IN_PERIOD, type Period, periodValues, stepOf } from '@/lib/stats/ranges';

type Counted = Record<CacheOutcome | 'step' | 'cacheBytes', number>;

interface Timed {
  step: number;
  savedMs: number;
  cache: Histogram[];
  origin: Histogram[];
}

const requestsOf = (outcome: CacheOutcome): string =>
  `coalesce(sum(requests) FILTER (WHERE outcome = '${outcome}'), 0)::float8 AS ${outcome}`;

const COUNTED = `
  SELECT ${stepOf('starts_at')} AS step, ${requestsOf('hit')}, ${requestsOf('miss')}, ${requestsOf('grace')}, ${requestsOf('pass')},
    coalesce(sum(bytes) FILTER (WHERE outcome IN ('hit', 'grace')), 0)::float8 AS "cacheBytes"
  FROM stat_bucket WHERE site_id = $1 AND ${IN_PERIOD} GROUP BY 1`;

const TIMED = `
  SELECT ${stepOf('starts_at')} AS step, sum(saved_ms) AS "savedMs", json_agg(cache_times) AS cache, json_agg(origin_times) AS origin
  FROM stat_span WHERE site_id = $1 AND ${IN_PERIOD} GROUP BY 1`;

/** A sample holds until the next, so a step starts at the depth that the one before it left. */
const QUEUED = `
  SELECT step, greatest(
      (SELECT max(waiting) FROM preload_sample WHERE site_id = $1 AND at >= began AND at < began + width),
      (SELECT waiting FROM preload_sample WHERE site_id = $1 AND at <= began ORDER BY at DESC LIMIT 1), 0) AS queue
  FROM make_interval(secs => $4::int) AS width,
    generate_series($2::timestamptz, $3::timestamptz - width, width) WITH ORDINALITY AS steps(began, step) ORDER BY step`;

function timingsOf(rows: Timed[]): Timings {
  const cache = mergeHistograms(rows.flatMap((row) => row.cache));
  const origin = mergeHistograms(rows.flatMap((row) => row.origin));
  return {
    cacheP50: percentile(cache, 0.5),
    cacheP95: percentile(cache, 0.95),
    originP50: percentile(origin, 0.5),
    originP95: percentile(origin, 0.95),
  };
}

/** One point for each step of the period, empty ones included. */
export async function readSeries(
  sql: Sql,
  siteId: string,
  period: Period,
): Promise<Pick<RangeStats, 'series' | 'timings'>> {
  const values = [siteId, ...periodValues(period)];
  const counted = await sql<Counted>(COUNTED, values);
  const timed = await sql<Timed>(TIMED, values);
  const queued = await sql<{ queue: number }>(QUEUED, values);
  const series = queued.map(({ queue }, index) => {
    const {
      hit = 0,
      miss = 0,
      grace = 0,
      pass = 0,
      cacheBytes = 0,
    } = counted.find(({ step }) => step === index) ?? {};
    const times = timed.filter(({ step }) => step === index);
    return {
      at: new Date(period.from.getTime() + index * period.stepSeconds * 1000).toISOString(),
      ...{ hit, miss, grace, pass, cacheBytes, queue },
      savedMs: Math.round(times[0]?.savedMs ?? 0),
      ...timingsOf(times),
    };
  });
  return { series, timings: timingsOf(timed) };
}
