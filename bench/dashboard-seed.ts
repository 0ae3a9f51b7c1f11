import { seal } from '@/lib/runtime/secrets/secrets';
import { BUCKET_TIERS } from '@/lib/scheduler/rollup';
import { SPAN_TIERS } from '@/lib/stats/ranges';
import { TOP_KEYS } from '@/lib/stats/top-list';
import { query } from '@/test/support/database';

/** Fills a database as a month of steady traffic would have left it. The figures are made up; only their bulk matters. */

export interface Size {
  sites: number;
  urls: number;
}

export const LARGEST_SITE = { id: 'site1', url: 'http://site1.test' };
/** Of all URLs. The other sites share the rest evenly. */
const LARGEST_SHARE = 0.2;

/** Every span of the last 30 days as `(starts_at, seconds)`, each as wide as the roll-up would have made it. */
function spansOf(tiers: { seconds: number; after: string }[]): string {
  const edge = ({ seconds, after }: (typeof tiers)[number]): string =>
    `date_bin('${seconds} seconds', now() - interval '${after}', 'epoch')`;
  const start = edge({ seconds: 86_400, after: '30 days' });
  const all = [...tiers, { seconds: 10, after: '0 seconds' }];
  const parts = all.map((tier, index) => {
    const wider = all[index - 1];
    const step = `interval '${tier.seconds} seconds'`;
    return `SELECT starts_at, ${tier.seconds} AS seconds
      FROM generate_series(greatest(${start}, ${wider ? edge(wider) : start}), ${edge(tier)} - ${step}, ${step}) AS starts_at`;
  });
  return `(${parts.join(' UNION ALL ')}) AS span`;
}

const SITES = `(SELECT id, substr(id, 5)::int AS n FROM site) AS numbered`;
/** Requests in a span: a daily wave, higher on the first sites. */
const LOAD = `LATERAL (SELECT seconds * (1.3 + sin(date_part('epoch', starts_at) / 13751 + n)) * (0.85 + random() * 0.3) * 40 / (n + 1) AS load) AS traffic`;

function histogram(firstBin: number): string {
  const counts = [0.1, 0.3, 0.25, 0.15, 0.1].map((share) => `(load * ${share} * random())::bigint`);
  return `array_fill(0::bigint, ARRAY[${firstBin}]) || ARRAY[${counts.join(', ')}, 1, (load * 0.05 * random())::bigint, 1]`;
}

function statistics(): string[] {
  return [
    `INSERT INTO stat_bucket SELECT id, starts_at, seconds, outcome, reason, load * share + 1, load * share * 30000, load * share
     FROM ${spansOf(BUCKET_TIERS)}, ${SITES}, ${LOAD},
       (VALUES ('hit', 'fresh', 0.84), ('grace', 'stale-while-revalidate', 0.03), ('miss', 'expired', 0.05),
         ('pass', 'unknown-cookie', 0.06), ('pass', 'private-path', 0.02)) AS kind(outcome, reason, share)`,
    `INSERT INTO stat_span SELECT id, starts_at, seconds, load * 0.84, load * 0.03, load * 0.05, load * 0.08 * (1 + n % 7), load * 26000,
       load * 200, load * 0.13 + 1, CASE WHEN n % 40 = 7 THEN load * 0.1 + 1 ELSE 0 END, CASE WHEN n % 40 = 7 THEN 'origin-timeout' END,
       ${histogram(5)}, ${histogram(34)}
     FROM ${spansOf(SPAN_TIERS)}, ${SITES}, ${LOAD}`,
    // Only the largest site is measured, so only its lists differ from span to span.
    `INSERT INTO stat_top SELECT id, outcome, starts_at, seconds, (
       SELECT jsonb_object_agg(prefix || CASE WHEN place <= 10 THEN place ELSE (random() * 1e5)::int END, ceil(load * 0.02 / place))
       FROM generate_series(1, CASE WHEN n = 1 THEN ${TOP_KEYS} ELSE 3 END) AS place)
     FROM ${spansOf(SPAN_TIERS)}, ${SITES}, ${LOAD},
       (VALUES ('miss', 'expired /products/a-product-with-a-long-name-'), ('pass', 'unknown-cookie tracker_')) AS list(outcome, prefix)`,
    `INSERT INTO preload_sample SELECT id, at, random() * 500, 2000, 5, 20 FROM ${SITES},
       LATERAL (SELECT generate_series(now() - interval '30 days', now() - interval '1 day', '90 minutes') AS at UNION ALL
         SELECT generate_series(now() - interval '23 hours', now(), CASE WHEN n = 1 THEN interval '2 seconds' ELSE '5 minutes' END)) AS times`,
  ];
}

function queues({ sites, urls }: Size): string[] {
  const largest = Math.round(urls * LARGEST_SHARE);
  const others = sites - 1;
  return [
    // Past the head of the log and not automatic, so that the worker leaves the queues as they are.
    `INSERT INTO preload_site (site_id, cursor, fingerprint) SELECT id, 1e9, 'seeded' FROM site`,
    `INSERT INTO preload_url (site_id, target, purge_path, source, state, reason, status, heat, claim)
     SELECT 'site' || CASE WHEN n <= ${largest} THEN 1 ELSE 2 + n % ${others} END, path, path, 'sitemap',
       CASE WHEN n % 101 < 10 THEN 'pending' WHEN n % 101 = 10 THEN 'failed' ELSE 'completed' END,
       CASE WHEN n % 101 = 10 THEN 'origin-error' END, 200, random() * 10, 1
     FROM generate_series(1, ${urls}) AS n, concat('/products/a-product-with-a-long-name-', n) AS path`,
    `INSERT INTO optimization_job (site_id, target, device, state, settings, finished_at)
     SELECT site_id, target, 'all', 'completed', 'seeded', now() FROM preload_url WHERE id % 5 = 0`,
  ];
}

function records({ sites, urls }: Size): string[] {
  return [
    `INSERT INTO purge (position, site_id, mode, selector, source)
     SELECT 0, id, 'delete', jsonb_build_object('flags', ARRAY['post:' || post]), 'seed' FROM generate_series(1, 50) AS post, site`,
    `INSERT INTO audit_entry (actor, action, site_id, detail, created_at)
     SELECT 'user' || n % 50 || '@example.test', 'purge.site', 'site' || 1 + n % ${sites}, '{"all": true}', now() - interval '30 days' * (1 - n / ${urls / 5}.0)
     FROM generate_series(1, ${urls / 5}) AS n`,
    `INSERT INTO settings_change (site_id, before, after, actor)
     SELECT id, jsonb_build_object('cache', jsonb_build_object('lifespanSeconds', n * 60)),
       jsonb_build_object('cache', jsonb_build_object('lifespanSeconds', n * 60 + 60)), 'user1@example.test'
     FROM generate_series(1, 100) AS n, (SELECT id FROM site UNION ALL SELECT NULL) AS layers`,
    `INSERT INTO account (id, email, role) SELECT 'user' || n, 'user' || n || '@example.test', 'member' FROM generate_series(1, 50) AS n`,
    `INSERT INTO membership (user_id, site_id, role) SELECT 'user' || 1 + n % 50, id, 'editor' FROM ${SITES}`,
  ];
}

export async function seed(
  databaseUrl: string,
  size: Size,
  { origin, secret }: { origin: string; secret: string },
): Promise<void> {
  await query(
    databaseUrl,
    `INSERT INTO site (id, name, url, host, origin, purge_token, preset, group_name, revision, created_at)
     SELECT 'site' || n, 'Site ' || n, 'http://site' || n || '.test', 'site' || n || '.test', $1, $2, 'generic', 'Client ' || 1 + n % 20, 0,
       now() - interval '31 days'
     FROM generate_series(1, ${size.sites}) AS n`,
    [origin, seal(secret, 'unused')],
  );
  // As a replica, PostgreSQL does not check each row's foreign key, which would take most of the time.
  const run = (statements: string[]): Promise<unknown> =>
    query(
      databaseUrl,
      ['SET session_replication_role = replica', 'SELECT setseed(0.7)', ...statements].join(';'),
    );
  await Promise.all([run(statistics()), run([...queues(size), ...records(size)])]);
  await query(databaseUrl, 'VACUUM ANALYZE');
}
