import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import type { WorkerConfig } from '@/lib/scheduler/worker';
import { query, TEST_SERVER_VARIABLE } from '@/test/support/database';
import { describeWithRedis, startRedis } from '@/test/support/redis';
import { eventually } from '@/test/support/wait';
import { barrier, sitemapIndex, urlset } from './origin';
import { numbered, LONG_TIMEOUT_MS, useRig } from './rig';

const rig = useRig({ workers: 0 });

async function startWorker(config?: Partial<WorkerConfig>) {
  const worker = await rig.startWorker(config);
  onTestFinished(() => worker.stop());
  return worker;
}

test('a killed worker loses no URL and leaves none stuck', async () => {
  const slow = barrier();
  const site = await rig.addSite({
    pages: numbered(40),
    routes: { '/post-20/': () => slow.opened.then(() => ({})) },
  });
  expect(await site.status()).toMatchObject({ activity: 'no-worker', workers: 0 });
  const worker = rig.spawnWorker();
  await eventually(() => site.origin.count('/post-20/') === 1, LONG_TIMEOUT_MS);
  await worker.kill();
  expect((await site.status()).counts.inProgress).toBeGreaterThan(0);
  slow.open();
  await site.purge({ urls: ['/'] });

  await startWorker();
  expect((await site.settled()).counts).toMatchObject({ completed: 41, failed: 0, skipped: 0 });
  expect(site.origin.count('/')).toBe(2);
  for (const page of numbered(40)) expect((await site.visit(page)).cache).toBe('hit');
});

test('66,000 URLs are all queued, although the worker is restarted halfway', async () => {
  const slow = barrier();
  const pages = numbered(66_000);
  const site = await rig.addSite({
    routes: {
      '/wp-sitemap.xml': sitemapIndex(['/1.xml', '/2.xml']),
      '/1.xml': urlset(pages.slice(0, 50_000)),
      '/2.xml': () => slow.opened.then(() => urlset(pages.slice(50_000))),
    },
  });
  const first = await rig.startWorker();
  await eventually(() => site.origin.count('/2.xml') === 1, LONG_TIMEOUT_MS);
  await first.stop();
  slow.open();
  await startWorker();
  const { counts } = await eventually(async () => {
    const status = await site.status();
    return status.discoveredAt !== null && status;
  }, LONG_TIMEOUT_MS);
  expect(counts.pending + counts.inProgress + counts.completed).toBe(66_001);
  expect(site.origin.count('/')).toBe(1);
});

test('sites take turns when there are more than a worker warms at once', async () => {
  await startWorker({ sitesAtOnce: 1 });
  const endless = await rig.addSite({ pages: numbered(2000), routes: { '*': () => sleep(200, {}) } });
  await eventually(() => endless.origin.pages().length > 2);
  const quick = await rig.addSite({ pages: numbered(3) });
  expect((await quick.settled()).counts.completed).toBe(4);
  const before = endless.origin.pages().length;
  await eventually(() => endless.origin.pages().length > before);
});

test('goes on after the database was away', async () => {
  await startWorker();
  const slow = barrier();
  const site = await rig.addSite({
    pages: numbered(20),
    routes: { '/post-5/': () => slow.opened.then(() => ({})) },
  });
  await eventually(() => site.origin.count('/post-5/') === 1);

  const server = process.env[TEST_SERVER_VARIABLE]!;
  const name = new URL(rig.config.databaseUrl).pathname.slice(1);
  await query(server, `ALTER DATABASE ${name} ALLOW_CONNECTIONS false`);
  await query(server, `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = $1`, [name]);
  slow.open();
  await eventually(async () => (await site.visit('/post-5/')).cache === 'hit');
  await query(server, `ALTER DATABASE ${name} ALLOW_CONNECTIONS true`);

  expect((await site.settled()).counts).toMatchObject({ completed: 21, failed: 0 });
  await site.purge({ urls: ['/post-1/'] });
  await eventually(() => site.origin.count('/post-1/') === 2);
});

describeWithRedis('on Redis', () => {
  test('delivers jobs, also after Redis came back empty', async () => {
    let redis = await startRedis();
    onTestFinished(() => redis.stop());
    await startWorker({ redisUrl: redis.url });
    const site = await rig.addSite({ pages: numbered(5) });
    expect((await site.settled()).counts.completed).toBe(6);

    await redis.stop();
    await site.purge({ all: true });
    await site.followed();
    expect(site.origin.pages()).toHaveLength(6);
    redis = await startRedis(Number(new URL(redis.url).port));
    await site.settled();
    expect(site.origin.pages()).toHaveLength(12);
  });
});
