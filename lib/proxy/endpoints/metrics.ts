import { X509Certificate } from 'node:crypto';
import type { Context } from '@/lib/proxy/context';
import { gauge, type Metric } from '@/lib/runtime/monitor/protocol';
import { binEndMs, binMiddleMs } from '@/lib/stats/histogram';
import type { Sums } from '@/lib/stats/tally';
import type { MemoryStore } from '@/lib/store/memory';

/** Every sixth of the stored bins ends a bucket, so each bucket is four times the last: from 0.2 ms to 52 s. */
const BUCKET_BINS = Array.from({ length: 10 }, (_, index) => 6 * (index + 1));

function rowsOf(sums: Sums, measure: string): { parts: string[]; value: number }[] {
  return [...sums].flatMap(([key, value]) => {
    const [own, ...parts] = key.split(' ');
    return own === measure ? [{ parts, value }] : [];
  });
}

function histogram(name: string, help: string, rows: ReturnType<typeof rowsOf>): Metric {
  const bins = rows.map(({ parts, value }) => ({ bin: Number(parts[0]), value }));
  const upTo = (last: number): number =>
    bins.reduce((sum, { bin, value }) => sum + (bin <= last ? value : 0), 0);
  const bucket = (le: number | string, value: number): Metric['values'][number] => ({
    metricName: `${name}_bucket`,
    labels: { le },
    value,
  });
  const seconds = bins.reduce((sum, { bin, value }) => sum + (value * binMiddleMs(bin)) / 1000, 0);
  const values = [
    ...BUCKET_BINS.map((bin) => bucket(Number((binEndMs(bin) / 1000).toPrecision(6)), upTo(bin))),
    bucket('+Inf', upTo(Infinity)),
    { metricName: `${name}_sum`, labels: {}, value: seconds },
    { metricName: `${name}_count`, labels: {}, value: upTo(Infinity) },
  ];
  return { name, help, type: 'histogram', values };
}

const expiries = new WeakMap<object, number>();

function expiryOf(certificate: { chain: string }): number {
  const seconds =
    expiries.get(certificate) ?? Date.parse(new X509Certificate(certificate.chain).validTo) / 1000;
  expiries.set(certificate, seconds);
  return seconds;
}

/** No label holds anything that a visitor sent: only outcomes, reason codes and the hosts of existing sites. */
export async function proxyMetrics(
  { fleet, controlPlane, origins }: Context,
  memory: MemoryStore,
): Promise<Metric[]> {
  const [counts, spans] = [controlPlane.meters.counts.totals, controlPlane.meters.spans.totals];
  const counter = (name: string, help: string, rows: ReturnType<typeof rowsOf>, names: string[]): Metric => ({
    name: `warmfront_${name}_total`,
    help,
    type: 'counter',
    values: rows.flatMap(({ parts, value }) => {
      const labels = Object.fromEntries(names.map((label, index) => [label, parts[index] ?? '']));
      if (labels.site === undefined) return [{ labels, value }];
      const site = fleet.byId(labels.site);
      return site ? [{ labels: { ...labels, site: site.host }, value }] : [];
    }),
  });
  const { entries, bytes } = await memory.usage();
  const { active, waiting } = origins.connections.totals();
  return [
    counter('requests', 'Requests to sites, by what was done and why.', rowsOf(counts, 'requests'), [
      'outcome',
      'reason',
    ]),
    counter('sent_bytes', 'Bytes of response bodies.', rowsOf(counts, 'bytes'), ['outcome']),
    counter('site_requests', 'Requests by site.', rowsOf(spans, 'site'), ['site', 'outcome']),
    counter('origin_requests', 'Requests to origins.', rowsOf(spans, 'origin'), ['site']),
    counter('origin_failures', 'Requests to origins that failed or got a 5xx.', rowsOf(spans, 'failures'), [
      'site',
    ]),
    histogram(
      'warmfront_cache_duration_seconds',
      'Time to answer from the cache.',
      rowsOf(spans, 'cacheTimes'),
    ),
    histogram(
      'warmfront_origin_duration_seconds',
      "Time to an origin's headers.",
      rowsOf(spans, 'originTimes'),
    ),
    gauge('warmfront_origin_connections', 'Requests to origins that are under way.', active),
    gauge('warmfront_origin_queue', 'Requests that wait for an origin connection.', waiting),
    gauge('warmfront_memory_cache_entries', 'Copies in memory.', entries),
    gauge('warmfront_memory_cache_bytes', 'Bytes of the copies in memory.', bytes),
    gauge('warmfront_log_position', 'The position of the change log that has been applied.', fleet.position),
    gauge(
      'warmfront_log_read_timestamp_seconds',
      'When the change log was last read.',
      controlPlane.followedAt / 1000,
    ),
    {
      name: 'warmfront_certificate_expiry_timestamp_seconds',
      help: "When a site's certificate expires.",
      type: 'gauge',
      values: fleet
        .all()
        .flatMap(({ host, row }) =>
          row.certificate ? [{ labels: { site: host }, value: expiryOf(row.certificate) }] : [],
        ),
    },
  ];
}
