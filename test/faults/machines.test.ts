import { afterAll, beforeAll, expect, test } from 'vitest';
import build from '@/test/support/build';
import type { Product } from '@/test/support/product';
import { eventually, freePort } from '@/test/support/wait';
import { editions, startCrowd } from './crowd';
import { startRelay } from './relay';
import { kill, useMachines } from './rig';

const rig = useMachines();
let machines: Product[];
let metricsPort: number;

beforeAll(async () => {
  await build();
  metricsPort = await freePort();
  machines = await Promise.all([
    rig.startMachine('dashboard'),
    rig.startMachine('dashboard'),
    rig.startMachine('proxy', { flags: ['--no-fast-lane', '--metrics-port', String(metricsPort)] }),
  ]);
}, 600_000);
afterAll(() => Promise.all(machines.map((machine) => machine.stop())));

test('two dashboards that start together make one admin, and purge in one order', async () => {
  const [first, second, proxy] = machines as [Product, Product, Product];
  expect(await rig.db.user.count()).toBe(1);
  const site = await rig.addSite();
  const crowd = startCrowd(['/'], (target) => proxy.visit(site.url + target));
  await crowd.next();
  site.edition = 'second';
  const responses = await Promise.all(
    [first, second, first, second].map((one) =>
      one.api('POST', `/api/v1/sites/${site.id}/purge`, { all: true }),
    ),
  );
  expect(new Set(responses.map(({ body }) => body.position)).size).toBe(4);
  for (const { body } of responses) expect(body).toMatchObject({ confirmed: { length: 1 }, unconfirmed: [] });
  expect(editions(await crowd.next())).toEqual(['second']);

  const settings = `/api/v1/sites/${site.id}/settings`;
  await Promise.all([
    first.api('PATCH', settings, { cache: { lifespanSeconds: 77 } }),
    second.api('PATCH', settings, { cache: { graceSeconds: 88 } }),
  ]);
  for (const one of [first, second])
    expect((await one.api('GET', settings)).body.cache).toMatchObject({
      lifespanSeconds: 77,
      graceSeconds: 88,
    });
});

test('a proxy that hangs fails the liveness probe', async () => {
  const probe = async () => {
    const response = await fetch(`http://127.0.0.1:${metricsPort}/livez`);
    return `${response.status} ${await response.text()}`;
  };
  expect(kill(machines[2]!, /proxy\.js/, 'SIGSTOP')).toBe(1);
  const hung = await probe().finally(() => kill(machines[2]!, /proxy\.js/, 'SIGCONT'));
  expect(hung).toBe('503 proxy: it does not answer\n');
  await eventually(async () => (await probe()) === '200 alive\n');
});

test('a machine with every role that restarts while the database is away serves, and the rest follows', async () => {
  const wire = await startRelay(rig.database.url);
  const site = await rig.addSite({ purge: { cutOffSeconds: 3600 } });
  const { dataDir } = machines[2]!;
  await site.caches(machines[2]!, ['/']);
  machines[2]!.child.kill();
  await machines[2]!.closed;

  wire.refuse();
  const product = await rig.launchMachine('all', { dataDir, env: { DATABASE_URL: wire.url } });
  machines.unshift(product);
  expect(await eventually(() => site.caches(product, ['/']))).toEqual(['hit']);
  expect(product.errors()).toContain('The proxy starts without it');
  expect(product.output()).not.toContain('is ready');
  wire.mend();
  await product.ready();
  expect((await product.api('GET', `/api/v1/sites/${site.id}`)).status).toBe(200);
  await product.stop();
  wire.close();
});
