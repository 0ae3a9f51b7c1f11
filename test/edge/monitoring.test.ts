import { once } from 'node:events';
import { createServer } from 'node:net';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { createLogger } from '@/lib/runtime/logging/log';
import { hideFromLogs, passwordsIn } from '@/lib/runtime/logging/scrub';
import { barrier, PURGE_TOKEN, SECRET } from '@/test/proxy/rig';
import { createTestDatabase } from '@/test/support/database';
import { visitAt } from '@/test/support/http';
import { launchProduct, type Product } from '@/test/support/product';
import { eventually, freePort } from '@/test/support/wait';
import { openSession, responseOf, useEdgeRig } from './rig';

const rig = useEdgeRig();
const TOKEN = 'the-metrics-token-of-these-tests-0123456789';

async function launch(role: string, flags: string[], env: Record<string, string>) {
  const port = await freePort();
  const product = await launchProduct({
    flags: ['--role', role, '--metrics-port', String(port), ...flags],
    env: { WARMFRONT_SECRET: SECRET, WARMFRONT_LOG_LEVEL: 'trace', ...env },
  });
  products.push(product);
  await product.ready();
  const ask = (path: string, headers = {}) => visitAt(port, `http://monitor${path}`, { headers });
  return { ...product, ask };
}

const products: Product[] = [];
afterAll(() => Promise.all(products.map((product) => product.stop())));

function valuesOf(metrics: string, name: string, labels = ''): number[] {
  const lines = metrics
    .split('\n')
    .filter((line) => line.startsWith(`warmfront_${name}{`) && line.includes(labels));
  return lines.map((line) => Number(line.split(' ').at(-1)));
}
const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

/** Answers every command with a refusal that quotes it, password and all. */
const redis = createServer((socket) =>
  socket
    .on('error', () => {})
    .on('data', (sent) => socket.write(`-ERR unknown ${String(sent).replaceAll('\r\n', ' ')}\r\n`)),
);
beforeAll(() => once(redis.listen(0, '127.0.0.1'), 'listening'));
afterAll(() => void redis.close());

test('two proxy workers are counted together, probed, and stopped without losing a request', async () => {
  const site = await rig.addSecureSite();
  const httpsPort = await freePort();
  const flags = ['--proxy-workers', '2', '--https-port', String(httpsPort), '--drain-timeout', '60'];
  const proxy = await launch('proxy', flags, {
    DATABASE_URL: rig.database.url,
    WARMFRONT_METRICS_TOKEN: TOKEN,
  });
  const h2 = (path: string) =>
    responseOf(openSession(httpsPort, site.host).request({ ':path': path, ':authority': site.host }));
  expect([(await proxy.ask('/readyz')).text, (await proxy.ask('/livez')).text]).toEqual([
    'ready\n',
    'alive\n',
  ]);
  expect((await proxy.ask('/metrics')).status).toBe(403);
  expect((await proxy.visit(`http://${site.host}/metrics`)).text).toBe('response 1');
  for (let visits = 0; visits < 9; visits++) await h2('/');

  const metrics = await eventually(async () => {
    const { text } = await proxy.ask('/metrics', { authorization: `Bearer ${TOKEN}` });
    expect(sum(valuesOf(text, 'requests_total'))).toBe(10);
    expect(sum(valuesOf(text, 'site_requests_total', `site="${site.host}"`))).toBe(10);
    return text;
  });
  expect(valuesOf(metrics, 'requests_total', 'outcome="hit"')).toHaveLength(2);
  expect(valuesOf(metrics, 'process_up')).toEqual([1, 1]);
  expect(sum(valuesOf(metrics, 'origin_requests_total'))).toBe(site.seen.length);
  expect(sum(valuesOf(metrics, 'cache_duration_seconds_bucket', '+Inf'))).toBe(10 - site.seen.length);
  expect(valuesOf(metrics, 'certificate_expiry_timestamp_seconds')[0]! * 1000).toBeGreaterThan(Date.now());
  expect(metrics.match(/^# TYPE process_resident_memory_bytes /gm)).toHaveLength(1);

  const held = barrier();
  const before = site.seen.length;
  site.origin = (_, response) => held.opened.then(() => response.end('finished'));
  const responses = Promise.all([h2('/slow'), proxy.visit(`http://${site.host}/slow`)]);
  await eventually(() => site.seen.length === before + 2);
  proxy.child.kill('SIGTERM');
  await eventually(async () => (await proxy.ask('/readyz')).text === 'stopping\n');
  await eventually(() => expect(proxy.visit('http://none.test/')).rejects.toThrow('ECONNREFUSED'));
  expect((await proxy.ask('/livez')).status).toBe(200);
  held.open();
  expect(await responses).toMatchObject([{ text: 'finished' }, { text: 'finished' }]);
  expect(await proxy.closed).toBe(0);
}, 120_000);

test('failures are logged as JSON with no secret, and counted once while the database is away', async () => {
  const site = await rig.addSite({
    originAuth: 'user:origin-password',
    origin: (request) => request.socket.destroy(),
  });
  const database = new URL(rig.database.url);
  const { port } = redis.address() as { port: number };
  // It starts from the copy on disk that the rig's proxy has made.
  await rig.proxy.stop();
  const wrong = Object.assign(new URL(database), { password: 'database%2Fpassword', port: '1' });
  const monitorPort = await freePort();
  const proxy = await launchProduct({
    dataDir: rig.dataDir,
    flags: ['--role', 'proxy', '--metrics-port', String(monitorPort)],
    env: {
      WARMFRONT_SECRET: SECRET,
      WARMFRONT_LOG_LEVEL: 'trace',
      DATABASE_URL: wrong.href,
      REDIS_URL: `redis://:redis-password@127.0.0.1:${port}`,
    },
  });
  products.push(proxy);
  await proxy.ready();
  const ask = (path: string, headers = {}) => visitAt(monitorPort, `http://monitor${path}`, { headers });
  const headers = { cookie: 'session=cookie-value', authorization: 'Bearer visitors-token' };
  const url = `http://${site.host}/page?key=query-value`;
  for (const count of [1, 2]) {
    expect((await proxy.visit(url, count === 1 ? {} : { headers })).status).toBe(502);
    await eventually(async () =>
      expect(sum(valuesOf((await ask('/metrics')).text, 'requests_total'))).toBe(count),
    );
  }
  expect(
    (await proxy.visit(url, { method: 'PURGE', headers: { authorization: `Bearer ${PURGE_TOKEN}` } })).status,
  ).toBe(503);
  expect((await ask('/readyz')).status).toBe(200);
  expect((await ask('/metrics', { 'x-forwarded-for': '192.0.2.1' })).status).toBe(403);
  await proxy.stop();
  rig.proxy = await rig.startProxy();

  const output = proxy.output();
  const messages = output.match(/^\{.*/gm)!.map((line) => JSON.parse(line).msg);
  for (const expected of ['The origin failed', 'Following the change log failed', 'The cache store failed'])
    expect(messages.join()).toContain(expected);
  const secrets = [
    'origin-password',
    btoa('user:origin-password'),
    'database%2Fpassword',
    'database/password',
    'redis-password',
    'cookie-value',
    'visitors-token',
    'query-value',
  ];
  expect(
    [...secrets, PURGE_TOKEN, SECRET, proxy.token, proxy.admin.password].filter((secret) =>
      output.includes(secret),
    ),
  ).toEqual([]);
}, 120_000);

test('a worker is ready while its database answers, and alive either way', async () => {
  const database = await createTestDatabase();
  const worker = await launch('worker', [], { DATABASE_URL: database.url });
  await eventually(async () => (await worker.ask('/readyz')).status === 200);
  await eventually(async () =>
    expect(valuesOf((await worker.ask('/metrics')).text, 'jobs_total', 'certificates')).toEqual([0, 0]),
  );
  await database.drop();
  await eventually(
    async () => (await worker.ask('/readyz')).text === 'worker: the database does not answer\n',
  );
  expect((await worker.ask('/livez')).status).toBe(200);
  await worker.printed(/failed, and will be tried again/);
  expect(worker.output()).not.toContain(new URL(database.url).password);
}, 120_000);

test("a log line keeps an error's message, and loses what libraries hang on it", () => {
  const lines: string[] = [];
  const log = createLogger('test', { write: (line) => void lines.push(line) });
  log.level = 'info';
  hideFromLogs(...passwordsIn('postgresql://user@/db?host=/run&password=known"secret'));
  const cause = new Error(
    'GET https://me:pass@shop.test/a?token=1 with Basic dXNlcjpwYXNz and known"secret. Why?',
  );
  log.error(
    {
      err: Object.assign(new Error('failed', { cause }), { command: ['AUTH', 'hung'] }),
      page: '/cart?key=2',
    },
    'It failed.',
  );
  expect(JSON.parse(lines[0]!)).toMatchObject({
    page: '/cart?[hidden]',
    err: {
      message: 'failed',
      cause: { message: 'GET https://[hidden]@shop.test/a?[hidden] with Basic [hidden] and [hidden]. Why?' },
    },
  });
  expect(lines[0]).not.toMatch(/hung|secret|token=/);
});
