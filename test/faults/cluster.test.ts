import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Queue } from 'bullmq';
import { Redis } from 'ioredis';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { page } from '@/test/optimize/rig';
import { barrier } from '@/test/preload/origin';
import { numbered, LONG_TIMEOUT_MS } from '@/test/preload/rig';
import type { Product } from '@/test/support/product';
import { describeWithRedis, startRedis, type TestRedis } from '@/test/support/redis';
import { eventually, freePort } from '@/test/support/wait';
import { editions, outcomes, startCrowd } from './crowd';
import { type Relay, startRelay } from './relay';
import { kill, useMachines } from './rig';

describeWithRedis('two proxies and two workers, each with a data directory of its own', () => {
  const rig = useMachines();
  const PAGES = numbered(5);
  let server: TestRedis;
  let redis: Redis;
  let wire: Relay;
  let metricsPorts: number[];
  let proxies: [Product, Product];
  let workers: [Product, Product];

  beforeAll(async () => {
    server = await startRedis();
    redis = new Redis(server.url);
    wire = await startRelay(server.url);
    metricsPorts = [await freePort(), await freePort()];
    const pair = (role: 'proxy' | 'worker') => {
      const start = (index: number) =>
        rig.startMachine(role, {
          env: { REDIS_URL: wire.url },
          flags: role === 'worker' ? ['--metrics-port', String(metricsPorts[index])] : [],
        });
      return Promise.all([start(0), start(1)]);
    };
    [proxies, workers] = await Promise.all([pair('proxy'), pair('worker')]);
  });
  afterAll(async () => {
    await Promise.all([...proxies, ...workers].map((machine) => machine.stop()));
    wire.close();
    redis.disconnect();
    await server.stop();
  });

  /** An odd number of targets, so that each is asked of both proxies. */
  const crowdAt = (site: { url: string }, targets = PAGES) =>
    startCrowd(targets, (target, turn) => proxies[turn % 2]!.visit(site.url + target));

  test('a page that one stores is a hit on the other, and a purge holds on both when it answers', async () => {
    const site = await rig.addSite();
    expect([await site.caches(proxies[0], PAGES), await site.caches(proxies[1], PAGES)]).toEqual([
      ['miss'],
      ['hit'],
    ]);
    expect(site.origin.pages()).toEqual(PAGES);
    const crowd = crowdAt(site);
    for (const edition of ['second', 'third', 'fourth']) {
      site.edition = edition;
      expect(await site.purge()).toMatchObject({ confirmed: { length: 2 }, unconfirmed: [] });
      expect(editions(await crowd.next())).toEqual([edition]);
    }
  });

  test('no job runs twice, though both workers are handed it', async () => {
    // Pages that cannot be stored, so that a second run could not hide behind a hit.
    const listed = numbered(10);
    const held = barrier();
    const sites: Awaited<ReturnType<typeof rig.addSite>>[] = [];
    for (let count = 0; count < 6; count++) {
      const site = await rig.addSite({}, { listed });
      for (const target of listed)
        site.origin.routes.set(target, () =>
          held.opened.then(() => ({ headers: { 'cache-control': 'no-store' } })),
        );
      sites.push(site);
    }
    await eventually(() => sites.every(({ origin }) => origin.pages().length > 1), LONG_TIMEOUT_MS);
    const jobsEnded = async (port: number) => {
      const metrics = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
      return Number(/queue="preload",result="done".* (\d+)/.exec(metrics)![1]);
    };
    const before = await Promise.all(metricsPorts.map(jobsEnded));
    const queue = new Queue('preload', { connection: redis, prefix: 'warmfront:queue' });
    await eventually(async () => {
      await queue.addBulk(sites.map(({ id }) => ({ name: 'preload', data: { id } })));
      const now = await Promise.all(metricsPorts.map(jobsEnded));
      return now.every((count, index) => count >= before[index]! + sites.length);
    });
    await queue.close();
    held.open();
    for (const site of sites) {
      await site.preloaded();
      expect(site.origin.pages().sort()).toEqual(['/', ...listed]);
      expect(site.origin.count('/sitemap.xml')).toBe(1);
    }
  });

  test('neither eviction nor an old dump of Redis brings a purged page back', async () => {
    const site = await rig.addSite({}, { padding: 2000 });
    await site.caches(proxies[0], PAGES);
    const keys = await redis.keys('warmfront:cache:*');
    const dumps = await Promise.all(keys.map((key) => redis.dumpBuffer(key)));
    site.edition = 'second';
    await site.purge();

    // Even with no key spared, since nothing in Redis records a purge.
    await redis.config('SET', 'maxmemory-policy', 'allkeys-lru', 'maxmemory', '1');
    await eventually(async () => expect(await redis.keys('warmfront:cache:*')).toEqual([]));
    await redis.config('SET', 'maxmemory', '0');
    await Promise.all(keys.map((key, index) => redis.restore(key, 0, dumps[index]!)));
    expect(await proxies[1].visit(site.url + PAGES[0])).toMatchObject({ cache: 'miss', reason: 'purged' });
    const crowd = crowdAt(site);
    await crowd.next();
    expect(editions(await crowd.leave())).toEqual(['second']);
  });

  test.each(['refuse', 'silence'] as const)(
    'without Redis (%s) both fall back to memory, and share again when it is back',
    async (fault) => {
      const site = await rig.addSite();
      const crowd = crowdAt(site);
      await crowd.next();
      wire[fault]();
      onTestFinished(() => wire.mend());
      expect(outcomes(await crowd.next())).toEqual(['200 hit fresh']);
      site.edition = 'second';
      expect((await site.purge()).unconfirmed).toEqual([]);
      expect(editions(await crowd.next())).toEqual(['second']);
      await eventually(async () => expect(outcomes(await crowd.next())).toEqual(['200 hit fresh']));

      wire.mend();
      await eventually(async () => {
        const fresh = [`/new-${performance.now()}`];
        await site.caches(proxies[0], fresh);
        expect(await site.caches(proxies[1], fresh)).toEqual(['hit']);
      });
      // Redis still holds the first edition.
      expect(editions(await crowd.next())).toEqual(['second']);
      expect(editions(await crowd.leave())).toEqual(['first', 'second']);
    },
  );

  test('a killed proxy and killed workers are restarted, and preload loses no URL', async () => {
    const listed = numbered(21);
    const slow = barrier();
    const site = await rig.addSite({}, { listed });
    site.origin.routes.set('/post-10/', () => slow.opened.then(() => site.page('/post-10/')));
    await eventually(() => site.origin.count('/post-10/') === 1, LONG_TIMEOUT_MS);
    const crowd = startCrowd(PAGES, (target) => proxies[1].visit(site.url + target));
    const unlucky = startCrowd(PAGES, (target) => proxies[0].visit(site.url + target));
    expect([kill(proxies[0], /proxy\.js/), ...workers.map((worker) => kill(worker, /worker\.js/))]).toEqual([
      1, 1, 1,
    ]);
    slow.open();

    expect(await site.preloaded()).toMatchObject({ completed: 22, failed: 0, skipped: 0 });
    expect(await eventually(() => site.caches(proxies[0], listed))).toEqual(['hit']);
    expect(editions(await unlucky.next())).toEqual(['first']);
    expect(editions((await unlucky.leave()).filter(({ page }) => page))).toEqual(['first']);
    expect(editions(await crowd.leave())).toEqual(['first']);
  });

  test("a killed browser's job is done again, it leaves no files, and both proxies serve what it made", async () => {
    const site = await rig.addSite({ css: { mode: 'critical' }, minify: { css: true } });
    const html = page('<p class="used">Text</p><script>fetch("/held")</script>');
    site.origin.routes.set('/', { body: html });
    site.origin.routes.set('/site.css', {
      headers: { 'content-type': 'text/css' },
      body: `.used { color: red }${' '.repeat(2000)}.unused { color: blue }`,
    });
    const held = barrier();
    site.origin.routes.set('/held', () => held.opened.then(() => ({})));
    const crowd = crowdAt(site, ['/']);
    await eventually(() => site.origin.count('/held') > 0, LONG_TIMEOUT_MS);
    const leftovers = async () => {
      const folders = await Promise.all(
        workers.map(({ dataDir }) => readFile(join(dataDir, 'worker-scratch'), 'utf8')),
      );
      return (await Promise.all(folders.map((folder) => readdir(folder)))).flat();
    };
    expect(await leftovers()).not.toEqual([]);
    expect(workers.map((worker) => kill(worker, /^(?!.*--type=).*--remote-debugging-pipe/)).sort()).toEqual([
      0, 1,
    ]);
    held.open();
    const job = () => rig.db.optimizationJob.findFirstOrThrow({ where: { siteId: site.id } });
    await eventually(async () =>
      expect(await job()).toMatchObject({ state: 'pending', reason: 'browser-failed' }),
    );
    await eventually(async () => expect(await leftovers()).toEqual([]));
    expect(new Set((await crowd.leave()).map((sight) => sight.page?.text))).toEqual(new Set([html]));

    await rig.db.optimizationJob.updateMany({ data: { retryAt: null } });
    await eventually(async () => expect(await job()).toMatchObject({ state: 'completed' }), LONG_TIMEOUT_MS);
    for (const proxy of proxies) {
      // The second finds the file in Redis no longer, and reads it from the database.
      const file = await eventually(
        async () => /\/_warmfront\/file\/[^"]+/.exec((await proxy.visit(site.url)).text)![0],
      );
      if (proxy === proxies[1]) await redis.del(await redis.keys('warmfront:cache:*'));
      expect(await proxy.visit(site.url + file.replaceAll('&amp;', '&'))).toMatchObject({
        status: 200,
        text: expect.stringContaining('.used{color:red}'),
      });
    }
  });
});
