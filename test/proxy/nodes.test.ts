import { describe, expect, onTestFinished, test } from 'vitest';
import { sweep } from '@/lib/proxy/maintenance/sweeper';
import { advanceLog, awaitProxies, pruneLog } from '@/lib/purge/log';
import { removeFolder, tempFolder } from '@/test/support/folders';
import { describeWithRedis, startRedis } from '@/test/support/redis';
import { eventually, freePort } from '@/test/support/wait';
import { PURGE_TOKEN, type TestSite, useRig } from './rig';

const rig = useRig();

async function restart(whileAway: () => Promise<unknown> = async () => {}, config = {}) {
  await rig.proxy.stop();
  await whileAway();
  rig.proxy = await rig.startProxy(config);
}

async function siteWith(...targets: string[]) {
  const site = await rig.addSite();
  for (const target of targets) await site.get(target);
  return site;
}

async function pruneEverything() {
  await rig.connection.sql(`UPDATE purge SET created_at = now() - interval '2 days'`);
  await rig.connection.transaction(pruneLog);
}

describe('a restart', () => {
  test('is warm, and catches up with the purges that it missed', async () => {
    const site = await siteWith('/kept', '/purged');
    await restart(() => site.purge({ urls: ['/purged'] }));
    expect([await site.why('/kept'), await site.why('/purged')]).toEqual(['hit fresh', 'miss purged']);
  });

  test('with the database away serves from the copy on disk, purges included', async () => {
    const site = await siteWith('/kept', '/purged');
    await site.patch({ cache: { excludePaths: '/no' } });
    await site.purge({ urls: ['/purged'] });
    await restart(undefined, { databaseUrl: `postgres://x@127.0.0.1:${await freePort()}/x` });
    onTestFinished(() => restart());
    expect([await site.why('/kept'), await site.why('/purged'), await site.why('/no')]).toEqual([
      'hit fresh',
      'miss purged',
      'pass excluded-path',
    ]);
    expect((await site.get('/', { 'x-purge-token': PURGE_TOKEN }, { method: 'PURGE' })).status).toBe(503);
  });

  test('after the log was pruned trusts no entry that may have missed a purge', async () => {
    const [site, untouched] = [await siteWith('/purged'), await siteWith('/')];
    await restart(async () => {
      await site.purge({ urls: ['/purged'] });
      await pruneEverything();
    });
    expect([await site.why('/purged'), await untouched.why()]).toEqual(['miss purged', 'hit fresh']);
  });

  test('on a database that was restored from a backup trusts no entry', async () => {
    const site = await siteWith('/');
    await site.purge({ urls: ['/other'] });
    await restart(() =>
      rig.connection.sql(`WITH gone AS (DELETE FROM purge) UPDATE cluster SET position = position - 1`),
    );
    expect([await site.why(), await site.why()]).toEqual(['miss purged', 'hit fresh']);
  });
});

test('a sweep frees purged entries and carries the others past the pruning of the log', async () => {
  const site = await siteWith('/kept', '/deleted', '/expired');
  await site.purge({ urls: ['/deleted'] });
  await site.purge({ urls: ['/expired'], mode: 'expire' });
  const { fleet, store, controlPlane } = rig.proxy.context;
  await sweep(fleet, store);
  await pruneEverything();
  await controlPlane.follow();
  expect(await Promise.all(['/kept', '/deleted', '/expired'].map((target) => site.why(target)))).toEqual([
    'hit fresh',
    'miss not-cached',
    'grace stale-while-revalidate',
  ]);
});

test('the proxy finds its way back after its connections are cut', async () => {
  const site = await siteWith('/');
  const others = `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()`;
  await rig.connection.sql(others);
  expect(await site.why()).toBe('hit fresh');
  expect((await eventually(() => site.purge({ all: true }))).unconfirmed).toEqual([]);
  expect(await site.why()).toBe('miss purged');
});

test('a purge names a proxy that does not answer', async () => {
  const { sql } = rig.connection;
  await sql(`INSERT INTO proxy_node VALUES ('silent:0', 'silent', '', 0, now())`);
  onTestFinished(() => sql(`DELETE FROM proxy_node WHERE name = 'silent'`).then(() => {}));
  const position = await rig.connection.transaction(advanceLog);
  await rig.proxy.context.controlPlane.follow();
  expect(await awaitProxies(sql, position, 50)).toMatchObject({
    confirmed: [expect.any(String)],
    unconfirmed: ['silent'],
  });
});

async function expectShared(site: TestSite, first: number, second: number) {
  const get = (port: number) => site.get('/', {}, { port });
  await get(first);
  expect(await get(second)).toMatchObject({ cache: 'hit', text: 'response 1' });
  expect((await site.purge({ all: true })).unconfirmed).toEqual([]);
  expect(await get(second)).toMatchObject({ cache: 'miss', text: 'response 2' });
  expect(await get(first)).toMatchObject({ cache: 'hit', text: 'response 2' });
}

test("two processes share a machine's store, its purges and its rebuilds", async () => {
  await rig.proxy.stop();
  rig.proxy = await rig.startProxy({ proxyWorkers: 2 });
  const second = await rig.startProxy({ proxyIndex: 1, proxyWorkers: 2 });
  onTestFinished(() => second.stop());
  const site = await rig.addSite();
  await expectShared(site, rig.proxy.port, second.port);
  await site.warm({ target: '/', renewBefore: Date.now() + 1 });
  await eventually(async () =>
    expect(await site.get('/', {}, { port: second.port })).toMatchObject({
      cache: 'hit',
      text: 'response 3',
    }),
  );
});

describeWithRedis('two machines', () => {
  test('share Redis, and fall back to memory without it', async () => {
    const redis = await startRedis();
    onTestFinished(() => redis.stop());
    const ports: number[] = [];
    for (const dataDir of [await tempFolder(), await tempFolder()]) {
      const proxy = await rig.startProxy({ dataDir, redisUrl: redis.url });
      onTestFinished(() => proxy.stop().then(() => removeFolder(dataDir)));
      ports.push(proxy.port);
    }
    const site = await rig.addSite();
    await expectShared(site, ports[0]!, ports[1]!);
    await redis.stop();
    for (const cache of ['miss', 'hit'])
      expect((await site.get('/new', {}, { port: ports[0] })).cache).toBe(cache);
  });
});

test('a cloned machine is told apart, so that a purge waits for both', async () => {
  const site = await siteWith('/');
  const clone = await rig.startProxy();
  onTestFinished(() => clone.stop());
  await eventually(async () => expect((await site.purge({ all: true })).confirmed).toHaveLength(2));
  expect(await site.purge({ all: true })).toMatchObject({ confirmed: { length: 2 }, unconfirmed: [] });
});
