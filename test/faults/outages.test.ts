import { afterAll, afterEach, beforeAll, expect, onTestFinished, test } from 'vitest';
import { asProblem } from '@/lib/api/problem-response';
import { openDatabase } from '@/lib/db/client';
import { DatabaseConnection } from '@/lib/proxy/control-plane/connection';
import { advanceLog } from '@/lib/purge/log';
import { barrier } from '@/test/preload/origin';
import { numbered } from '@/test/preload/rig';
import type { Product } from '@/test/support/product';
import { eventually } from '@/test/support/wait';
import { editions, outcomes, startCrowd } from './crowd';
import { type Relay, startRelay } from './relay';
import { useMachines } from './rig';

const rig = useMachines();
const PAGES = numbered(5);
let wire: Relay;
let proxy: Product;

beforeAll(async () => {
  wire = await startRelay(rig.database.url);
  proxy = await rig.startMachine('proxy', { env: { DATABASE_URL: wire.url } });
});
afterEach(async () => {
  wire.mend();
  await eventually(
    async () =>
      (
        await rig.sql(
          `SELECT 1 AS level FROM proxy_node JOIN cluster USING (position) WHERE seen_at > now() - interval '2 seconds'`,
        )
      ).length > 0,
  );
});
afterAll(() => proxy.stop().then(() => wire.close()));

async function busySite(settings = {}) {
  const site = await rig.addSite(settings);
  await site.caches(proxy, PAGES);
  return { site, crowd: startCrowd(PAGES, (target) => proxy.visit(site.url + target)) };
}

test.each([
  ['drops its connections', (request: any) => void request.socket.destroy()],
  ['hangs', () => undefined],
  ['answers 500', () => ({ status: 500 })],
])('while the origin %s, visitors get the stale pages, and new ones afterwards', async (_, fault) => {
  const { site, crowd } = await busySite({ network: { originTimeoutSeconds: 1 } });
  site.origin.routes.set('*', fault);
  await site.purge({ all: true, mode: 'expire' });
  await eventually(async () => expect(outcomes(await crowd.next())).toContain('200 grace stale-if-error'));
  const during = await crowd.next();
  expect(editions(during)).toEqual(['first']);
  expect(during.filter(({ page }) => page?.cache !== 'grace')).toEqual([]);

  site.edition = 'second';
  site.origin.routes.set('*', (request) => site.page(request.url!));
  await site.purge({ all: true, mode: 'expire' });
  await eventually(async () => expect(editions(await crowd.next())).toEqual(['second']));
  expect(editions(await crowd.leave())).toEqual(['first', 'second']);
});

test('while the database is down, hits go on, new pages are stored, and a purge fails with the cause', async () => {
  const { site, crowd } = await busySite({ purge: { cutOffSeconds: 3600 } });
  const db = openDatabase(wire.url);
  onTestFinished(() => db.$disconnect());
  const dashboard = { ...rig.context, db };
  wire.refuse();

  const failure = await site
    .purge({ all: true }, dashboard)
    .catch((error) => asProblem(error, dashboard as any));
  expect(failure).toMatchObject({
    status: 503,
    message: expect.stringContaining('The database cannot be reached'),
  });
  const refused = await proxy.visit(site.url, { method: 'PURGE', headers: { 'x-purge-token': 'token' } });
  expect(refused).toMatchObject({ status: 503, text: expect.stringContaining('database') });
  expect(await site.caches(proxy, ['/new', '/new'])).toEqual(['miss', 'hit']);
  await crowd.next();

  wire.mend();
  const sights = await crowd.leave();
  expect(outcomes(sights)).toEqual(['200 hit fresh']);
  // Their visits were counted meanwhile, and arrive late.
  await eventually(async () => {
    const { _sum } = await rig.db.statBucket.aggregate({
      where: { siteId: site.id, outcome: 'hit' },
      _sum: { requests: true },
    });
    expect(Number(_sum.requests)).toBe(sights.length + 1);
  });
});

test('a proxy that is cut off during a purge serves nothing older as fresh past its bound, and is never cold', async () => {
  // No grace, and an origin whose validators would pass the old page off as current.
  const site = await rig.addSite({ purge: { cutOffSeconds: 5 }, cache: { graceSeconds: 0 } });
  site.origin.routes.set('*', ({ url, headers }) =>
    headers['if-none-match'] ? { status: 304 } : { ...site.page(url!), headers: { etag: '"same"' } },
  );
  await site.caches(proxy, [...PAGES, '/unvisited', '/untouched']);
  const crowd = startCrowd(PAGES, (target) => proxy.visit(site.url + target));

  wire.silence();
  site.edition = 'second';
  const boundEnds = performance.now() + 5000;
  expect(await site.purge({ prefixes: ['/post-', '/unvisited'] })).toMatchObject({
    confirmed: [],
    unconfirmed: [expect.any(String)],
  });
  await eventually(async () => expect(editions(await crowd.next())).toEqual(['second']));
  const sights = await crowd.leave();
  expect(outcomes(sights)).toEqual(['200 grace cut-off', '200 hit fresh']);
  // The margin is for the proxy's timer on a busy machine.
  const late = sights.filter(({ askedAt, page }) => askedAt > boundEnds + 500 && page?.cache === 'hit');
  expect(editions(late).filter((edition) => edition !== 'second')).toEqual([]);

  wire.mend();
  await eventually(async () => expect((await site.purge({ urls: ['/other'] })).unconfirmed).toEqual([]));
  expect(await proxy.visit(`${site.url}/unvisited`)).toMatchObject({ cache: 'miss', reason: 'purged' });
  expect(await proxy.visit(`${site.url}/untouched`)).toMatchObject({
    cache: 'hit',
    text: '<p>/untouched first</p>',
  });
});

test("a proxy that vanishes while it holds the log's lock does not block purges", async () => {
  const site = await rig.addSite();
  const vanishing = new DatabaseConnection(rig.database.url);
  const [locked, gone] = [barrier(), barrier()];
  const abandoned = vanishing.transaction((sql) =>
    advanceLog(sql)
      .then(locked.open)
      .then(() => gone.opened),
  );
  await locked.opened;
  expect((await site.purge()).unconfirmed).toEqual([]);
  gone.open();
  await expect(abandoned).rejects.toThrow();
  await vanishing.close();
});
