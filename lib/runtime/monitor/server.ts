import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import { compileRanges } from '@/lib/runtime/network/addresses';
import { sameSecret } from '@/lib/runtime/secrets/secrets';
import type { ServiceStatus } from '@/lib/runtime/service';
import type { MonitorResult, Metric, MonitorTopic } from './protocol';

export interface MonitoredChild {
  name: string;
  /** Resolves to nothing when no answer comes in time. */
  query(about: MonitorTopic): Promise<MonitorResult | undefined>;
}

export interface MonitorOptions {
  host: string;
  port: number;
  token?: string;
  /** Every process of this machine, and those among them that can be queried. */
  status(): ServiceStatus[];
  children: MonitoredChild[];
  /** `running` once the start is over, until a stop begins. */
  phase(): 'starting' | 'running' | 'stopping';
}

type HttpResponse = [status: number, body: string, type?: string];

const isLoopback = compileRanges(['127.0.0.0/8', '::1']);

function queryReadyChildren(
  { status, children }: MonitorOptions,
  about: MonitorTopic,
): Promise<{ name: string; result?: MonitorResult }[]> {
  const ready = new Set(status().flatMap(({ name, ready }) => (ready ? [name] : [])));
  const queried = children.filter(({ name }) => ready.has(name));
  return Promise.all(queried.map(async (child) => ({ name: child.name, result: await child.query(about) })));
}

async function findProblems(options: MonitorOptions, about: MonitorTopic): Promise<string[]> {
  return (await queryReadyChildren(options, about)).flatMap(({ name, result }) =>
    result && !result.problem ? [] : [`${name}: ${result?.problem ?? 'it does not answer'}`],
  );
}

function probeResponse(problems: string[], body: string): HttpResponse {
  return problems.length === 0 ? [200, body] : [503, problems.join('\n')];
}

/** A process that has died is restarted here, and a restart cures no outage elsewhere. So only one that hangs counts. */
async function liveness(options: MonitorOptions): Promise<HttpResponse> {
  return probeResponse(options.phase() === 'running' ? await findProblems(options, 'life') : [], 'alive');
}

async function readiness(options: MonitorOptions): Promise<HttpResponse> {
  if (options.phase() !== 'running') return [503, options.phase()];
  const down = options
    .status()
    .flatMap(({ name, ready }) => (ready ? [] : [`${name}: it is being restarted`]));
  return probeResponse([...down, ...(await findProblems(options, 'readiness'))], 'ready');
}

/** Each process keeps series of its own, so that a restart of one reads as a reset of its counters alone. */
async function metrics(options: MonitorOptions): Promise<HttpResponse> {
  const { AggregatorRegistry } = await import('prom-client');
  const results = await queryReadyChildren(options, 'metrics');
  const unresponsive = new Set(results.flatMap(({ name, result }) => (result ? [] : [name])));
  const up: Metric = {
    name: 'warmfront_process_up',
    help: '1 while the process runs and answers.',
    type: 'gauge',
    values: options.status().map(({ name, ready }) => ({
      labels: { process: name },
      value: Number(ready && !unresponsive.has(name)),
    })),
  };
  const labelled = results.map(({ name, result }) =>
    (result?.metrics ?? []).map((metric) => ({
      ...metric,
      values: metric.values.map((one) => ({ ...one, labels: { ...one.labels, process: name } })),
    })),
  );
  const registry = AggregatorRegistry.aggregate(
    [[up], ...labelled].map((all) => all.map((metric) => ({ ...metric, aggregator: 'first' }))),
  );
  return [200, (await registry.metrics()).trimEnd(), registry.contentType];
}

/** Without a token: only from this machine, and not through a proxy on it. */
function mayScrape({ headers, socket }: IncomingMessage, token: string | undefined): boolean {
  if (token) return sameSecret(headers.authorization ?? '', `Bearer ${token}`);
  return (
    isLoopback(socket.remoteAddress ?? '') &&
    !(headers['x-forwarded-for'] ?? headers['cdn-loop'] ?? headers.forwarded)
  );
}

async function respondTo(request: IncomingMessage, options: MonitorOptions): Promise<HttpResponse> {
  const path = request.url?.split('?')[0];
  if (request.method !== 'GET' && request.method !== 'HEAD') return [405, 'Use GET.'];
  if (path === '/livez') return liveness(options);
  if (path === '/readyz') return readiness(options);
  if (path !== '/metrics') return [404, 'This port has /metrics, /readyz and /livez.'];
  return mayScrape(request, options.token)
    ? metrics(options)
    : [
        403,
        'Send WARMFRONT_METRICS_TOKEN as a bearer token. While it is unset, only this machine may read metrics.',
      ];
}

/** Serves probes and metrics for the whole machine, on a port that visitors do not reach. Resolves to a function that stops it. */
export async function serveMonitor(options: MonitorOptions): Promise<() => void> {
  const server = createServer({ headersTimeout: 10_000, requestTimeout: 10_000 }, (request, response) => {
    void respondTo(request, options)
      .catch((error: unknown): HttpResponse => [500, String(error)])
      .then(([status, body, type = 'text/plain; charset=utf-8']) =>
        response.writeHead(status, { 'Content-Type': type, 'Cache-Control': 'no-store' }).end(`${body}\n`),
      );
  });
  await once(server.listen(options.port, options.host), 'listening');
  return () => server.close().closeAllConnections();
}
