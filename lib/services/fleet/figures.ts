import { reasonInfo } from '@/lib/contracts/reasons/cache';
import type { FleetSite, OriginHealth } from '@/lib/contracts/sites/fleet';
import type { Totals } from '@/lib/contracts/sites/stats';
import type { Sql } from '@/lib/purge/log';
import { IN_PERIOD, type Period, periodValues, stepOf } from '@/lib/stats/ranges';

type Figures = Pick<FleetSite, 'totals' | 'cacheBytes' | 'trend' | 'cache' | 'queue' | 'originHealth'>;

interface Traffic extends Totals {
  id: string;
  cacheBytes: number;
  trend: Record<string, number>;
}

interface State extends Pick<Figures, 'cache' | 'queue'> {
  id: string;
  requests: number;
  failures: number;
  failure: string | null;
  at: Date | null;
}

const STEPS_PER_POINT = 2;
const DEGRADED_SHARE = 0.05;
const FAILING_SHARE = 0.5;

const TRAFFIC = `
  SELECT site_id AS id, sum(hit) AS hit, sum(miss) AS miss, sum(grace) AS grace, sum(pass) AS pass, sum(bytes) AS "cacheBytes",
    json_object_agg(point, hit + miss + grace + pass) AS trend
  FROM (
    SELECT site_id, ${stepOf('starts_at')} / ${STEPS_PER_POINT} AS point, sum(hit::float8) AS hit, sum(miss::float8) AS miss,
      sum(grace::float8) AS grace, sum(pass::float8) AS pass, sum(cache_bytes::float8) AS bytes
    FROM stat_span WHERE site_id = ANY($1::text[]) AND ${IN_PERIOD} GROUP BY 1, 2) AS points
  GROUP BY 1`;

// Machines with stores of their own add up. Those that share Redis each count the same entries.
const stored = (column: string): string =>
  `coalesce(sum(${column}) FILTER (WHERE NOT shared), 0) + coalesce(max(${column}) FILTER (WHERE shared), 0)`;

const STATE = `
  SELECT id, (SELECT count(*)::int FROM preload_url WHERE site_id = chosen.id AND state IN ('pending', 'inProgress')) AS queue,
    (SELECT json_build_object('entries', ${stored('entries')}, 'bytes', ${stored('bytes')})
     FROM site_usage JOIN proxy_node ON proxy_node.id = node_id WHERE site_id = chosen.id HAVING count(*) > 0) AS cache,
    latest.at, recent.*
  FROM unnest($1::text[]) AS chosen(id)
  LEFT JOIN LATERAL (
    SELECT starts_at AS at FROM stat_span WHERE site_id = chosen.id AND origin_requests > 0 AND starts_at > now() - interval '1 day'
    ORDER BY starts_at DESC LIMIT 1) AS latest ON true,
  LATERAL (
    SELECT coalesce(sum(origin_requests), 0)::float8 AS requests, coalesce(sum(origin_failures), 0)::float8 AS failures,
      (array_agg(origin_failure ORDER BY starts_at DESC) FILTER (WHERE origin_failure IS NOT NULL))[1] AS failure
    FROM stat_span WHERE site_id = chosen.id AND starts_at > latest.at - interval '5 minutes') AS recent`;

function healthOf({ requests, failures, failure, at }: State): OriginHealth {
  const share = failures / requests;
  const state =
    requests === 0
      ? 'unknown'
      : share >= FAILING_SHARE
        ? 'failing'
        : share >= DEGRADED_SHARE
          ? 'degraded'
          : 'healthy';
  const cause =
    failure && (reasonInfo(failure)?.text ?? `The origin answered with ${failure.replace('-', ' ')}.`);
  return { state, requests, failures, cause, at: at?.toISOString() ?? null };
}

/** The figures of each site, by ID, in two statements however many there are. */
export async function readFigures(sql: Sql, ids: string[], period: Period): Promise<Map<string, Figures>> {
  const [traffic, states] = await Promise.all([
    sql<Traffic>(TRAFFIC, [ids, ...periodValues(period)]),
    sql<State>(STATE, [ids]),
  ]);
  const trafficById = new Map(traffic.map((row) => [row.id, row]));
  return new Map(
    states.map((state) => {
      const {
        hit = 0,
        miss = 0,
        grace = 0,
        pass = 0,
        cacheBytes = 0,
        trend,
      } = trafficById.get(state.id) ?? {};
      const figures = {
        totals: { hit, miss, grace, pass },
        cacheBytes,
        trend: Array.from({ length: period.steps / STEPS_PER_POINT }, (_, point) => trend?.[point] ?? 0),
        cache: state.cache,
        queue: state.queue,
        originHealth: healthOf(state),
      };
      return [state.id, figures];
    }),
  );
}
