import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import { compileRanges } from '@/lib/runtime/network/addresses';
import { sameSecret } from '@/lib/runtime/secrets/secrets';
import type { ProcessStatus } from '@/lib/runtime/supervisor/supervisor';
import type { Answer, Metric, Topic } from './protocol';

export interface Watched {
  name: string;
  /** Resolves to nothing when no answer comes in time. */
  ask(about: Topic): Promise<Answer | undefined>;
}

export interface MonitorParts {
  host: string;
  port: number;
  token?: string;
  /** Every process of this machine, and those among them that answer questions. */
  status(): ProcessStatus[];
  children: Watched[];
  /** The start is over, and no stop has begun. */
  phase(): 'starting' | 'running' | 'stopping';
}

type MonitorResponse = [status: number, body: string, type?: string];

const isLoopback = compileRanges(['127.0.0.0/8', '::1']);

function askReady(
  { status, children }: MonitorParts,
  about: Topic,
): Promise<{ name: string; answer?: Answer }[]> {
  const ready = new Set(status().flatMap(({ name, ready }) => (ready ? [name] : [])));
  const asked = children.filter(({ name }) => ready.has(name));
  return Promise.all(asked.map(async (child) => ({ name: child.name, answer: await child.ask(about) })));
}

async function troubles(parts: MonitorParts, about: Topic): Promise<string[]> {
  return (await askReady(parts, about)).flatMap(({ name, answer }) =>
    answer && !answer.problem ? [] : [`${name}: ${answer?.problem ?? 'it does not answer'}`],
  );
}

function verdict(problems: string[], word: string): MonitorResponse {
  return problems.length === 0 ? [200, word] : [503, problems.join('\n')];
}

/** A process that has died is restarted here, and a restart cures no outage elsewhere. So only one that hangs counts. */
async function liveness(parts: MonitorParts): Promise<MonitorResponse> {
  return verdict(parts.phase() === 'running' ? await troubles(parts, 'life') : [], 'alive');
}

async function readiness(parts: MonitorParts): Promise<MonitorResponse> {
  if (parts.phase() !== 'running') return [503, parts.phase()];
  const down = parts.status().flatMap(({ name, ready }) => (ready ? [] : [`${name}: it is being restarted`]));
  return verdict([...down, ...(await troubles(parts, 'readiness'))], 'ready');
}

/** Each process keeps series of its own, so that a restart of one reads as a reset of its counters alone. */
async function metrics(parts: MonitorParts): Promise<MonitorResponse> {
  const { AggregatorRegistry } = await import('prom-client');
  const answers = await askReady(parts, 'metrics');
  const silent = new Set(answers.flatMap(({ name, answer }) => (answer ? [] : [name])));
  const up: Metric = {
    name: 'warmfront_process_up',
    help: '1 while the process runs and answers.',
    type: 'gauge',
    values: parts
      .status()
      .map(({ name, ready }) => ({ labels: { process: name }, value: Number(ready && !silent.has(name)) })),
  };
  const labelled = answers.map(({ name, answer }) =>
    (answer?.metrics ?? []).map((metric) => ({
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

async function respondTo(request: IncomingMessage, parts: MonitorParts): Promise<MonitorResponse> {
  const path = request.url?.split('?')[0];
  if (request.method !== 'GET' && request.method !== 'HEAD') return [405, 'Use GET.'];
  if (path === '/livez') return liveness(parts);
  if (path === '/readyz') return readiness(parts);
  if (path !== '/metrics') return [404, 'This port has /metrics, /readyz and /livez.'];
  return mayScrape(request, parts.token)
    ? metrics(parts)
    : [
        403,
        'Send WARMFRONT_METRICS_TOKEN as a bearer token. While it is unset, only this machine may read metrics.',
      ];
}

/** Serves probes and metrics for the whole machine, on a port that visitors do not reach. Resolves to its stop. */
export async function serveMonitor(parts: MonitorParts): Promise<() => void> {
  const server = createServer({ headersTimeout: 10_000, requestTimeout: 10_000 }, (request, response) => {
    void respondTo(request, parts)
      .catch((error: unknown): MonitorResponse => [500, String(error)])
      .then(([status, body, type = 'text/plain; charset=utf-8']) =>
        response.writeHead(status, { 'Content-Type': type, 'Cache-Control': 'no-store' }).end(`${body}\n`),
      );
  });
  await once(server.listen(parts.port, parts.host), 'listening');
  return () => server.close().closeAllConnections();
}
