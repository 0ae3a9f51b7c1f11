import { expect, test } from 'vitest';
import { transact } from '@/lib/jobs/transact';
import { MIN_REWARM_SECONDS, queueExpired } from '@/lib/preload/queue/maintenance';
import { recordVisits } from '@/lib/preload/queue/visits';
import {
  pausePreload,
  resumePreload,
  retryFailed,
  startPreload,
  stopPreload,
} from '@/lib/services/preload/control';
import { getPreloadHistory } from '@/lib/services/preload/history';
import { tick } from '@/lib/services/scheduler/tick';
import { setDevelopmentMode } from '@/lib/services/site/set-development-mode';
import { eventually } from '@/test/support/wait';
import { barrier, redirect } from './origin';
import { numbered, LONG_TIMEOUT_MS, useRig } from './rig';

// Two, so that every test also shows that no page is fetched twice and that the pace is shared.
const rig = useRig({ workers: 2 });
const preload = (id: string, rebuild = false) => startPreload(rig.context, id, { rebuild });

test('warms a new site once, skips fresh pages afterwards, and counts no visits', async () => {
  const site = await rig.addSite({ pages: numbered(30) });
  expect((await site.status()).counts.pending).toBeGreaterThan(0);
  expect((await site.settled()).counts).toEqual({
    pending: 0,
    inProgress: 0,
    completed: 31,
    failed: 0,
    skipped: 0,
  });
  expect((await preload(site.id)).counts.completed).toBeLessThan(31);
  await site.settled();
  expect(site.origin.pages().sort()).toEqual(['/', ...numbered(30)].sort());
  expect(await site.row('/post-3/')).toMatchObject({
    status: 200,
    durationMs: expect.any(Number),
    visits: 0,
    variants: [{ name: 'desktop', result: 'fresh' }],
  });

  expect((await site.visit('/post-7/')).cache).toBe('hit');
  const counted = await eventually(async () => {
    const rows = await rig.db.statBucket.findMany({ where: { siteId: site.id } });
    return rows.length > 0 && rows;
  });
  expect(counted).toMatchObject([{ outcome: 'hit', requests: 1n }]);
  await eventually(
    async () => (await getPreloadHistory(rig.context, site.id, '5m')).points.at(-1)!.completed === 31,
  );
});

test.each([
  ['visits', ['/', '/this-week/', '/last-month/', '/high/', '/newest/', '/low/']],
  ['priority', ['/', '/high/', '/this-week/', '/last-month/', '/newest/', '/low/']],
  ['modified', ['/', '/newest/', '/low/', '/this-week/', '/last-month/', '/high/']],
])('goes in the order of %s, after the home page', async (order, expected) => {
  const site = await rig.addSite({
    settings: { preload: { enabled: false, order, maxConcurrency: 1 } },
    pages: [
      { loc: '/low/', priority: 0.1, lastmod: '2020-01-01' },
      { loc: '/newest/', lastmod: '2021-01-01' },
      { loc: '/high/', priority: 0.9 },
    ],
  });
  await recordVisits(rig.sql, [{ siteId: site.id, target: '/last-month/', count: 40, flags: [] }]);
  await rig.sql(`UPDATE preload_url SET heat = heat - 4 WHERE site_id = $1`, [site.id]);
  await recordVisits(rig.sql, [{ siteId: site.id, target: '/this-week/', count: 3, flags: [] }]);
  await preload(site.id);
  await site.settled();
  await site.purge({ all: true });
  await preload(site.id);
  await site.settled();
  expect(site.origin.pages().slice(-6)).toEqual(expected);
});

test('warms every device, segment and cookie variant', async () => {
  const site = await rig.addSite({
    pages: ['/a/'],
    settings: {
      cache: {
        devices: 'mobile',
        segmentHeader: 'x-country',
        segmentValues: ['DE'],
        requireCookies: ['currency'],
      },
      network: { trustedProxies: ['127.0.0.1'] },
      preload: { cookieVariants: ['currency=EUR', 'currency=USD'] },
    },
  });
  await site.settled();
  expect(site.origin.count('/a/')).toBe(8);
  const phone = 'Mozilla/5.0 (iPhone; CPU iPhone OS 17_0 like Mac OS X) Mobile/15E148';
  expect(
    (await site.visit('/a/', { headers: { 'user-agent': phone, 'x-country': 'DE', cookie: 'currency=USD' } }))
      .cache,
  ).toBe('hit');
  expect((await site.visit('/a/', { headers: { cookie: 'currency=EUR' } })).cache).toBe('hit');
});

test('entries that redirect, are missing, hang, loop or fail each end with a reason', async () => {
  const routes = {
    '/moved/': redirect('/new/'),
    '/away/': redirect('https://other.test/'),
    '/missing/': { status: 404 },
    '/hang/': () => undefined,
    '/ping/': redirect('/pong/'),
    '/pong/': redirect('/ping/'),
    '/self/': redirect('/self/'),
    '/broken/': { status: 500 },
    '/locked/': { status: 401 },
    '/session/': { headers: { 'set-cookie': 'id=1' } },
  };
  const site = await rig.addSite({
    pages: [...Object.keys(routes), '/good/'],
    routes,
    settings: { preload: { timeoutSeconds: 1 } },
  });
  await eventually(() => site.hurry().then(() => site.settled(0)), LONG_TIMEOUT_MS);
  expect(await site.outcomes()).toEqual({
    ...{
      '/': 'completed',
      '/good/': 'completed',
      '/new/': 'completed',
      '/moved/': 'redirect',
      '/away/': 'redirect',
    },
    ...{ '/ping/': 'redirects-forever', '/pong/': 'redirects-forever', '/self/': 'redirects-forever' },
    ...{
      '/missing/': 'not-found',
      '/hang/': 'timeout',
      '/broken/': 'origin-error',
      '/locked/': 'denied',
      '/session/': 'set-cookie',
    },
  });
  expect(['/hang/', '/broken/', '/missing/', '/locked/'].map(site.origin.count)).toEqual([4, 4, 1, 1]);
  expect(await site.row('/broken/')).toMatchObject({ state: 'failed', status: 500 });

  site.origin.routes.delete('/broken/');
  site.origin.routes.delete('/hang/');
  await retryFailed(rig.context, site.id);
  await site.settled();
  expect(await site.outcomes()).toMatchObject({ '/broken/': 'completed', '/hang/': 'completed' });
});

test('warms again exactly what a purge covers', async () => {
  const flagged = (flags: string) => ({ headers: { 'cache-tag': flags } });
  const routes = { '/one/': flagged('item:1'), '/twelve/': flagged('item:12'), '/list/': flagged('list_a') };
  const site = await rig.addSite({
    settings: { cache: { varyQuery: ['lang'] } },
    pages: [
      ...Object.keys(routes),
      '/shop',
      '/shop/a',
      '/shopping',
      '/fr/équipe/',
      '/p?lang=de',
      '/p?lang=en',
    ],
    routes,
  });
  await site.settled();
  const rewarmedBy = async (request: object) => {
    site.origin.seen.length = 0;
    await site.purge(request);
    await site.settled();
    return site.origin.pages().sort();
  };
  expect(await rewarmedBy({ flags: ['item:1'] })).toEqual(['/one/']);
  expect(await rewarmedBy({ flags: ['item:1?', 'list*'], mode: 'expire' })).toEqual(['/list/', '/twelve/']);
  expect(await rewarmedBy({ prefixes: ['/shop/'] })).toEqual(['/shop', '/shop/a']);
  expect(await rewarmedBy({ urls: ['/fr/e\u0301quipe', '/p?lang=de', '/never-cached/'] })).toEqual([
    '/fr/%C3%A9quipe/',
    '/p?lang=de',
  ]);
  expect(await rewarmedBy({ all: true })).toHaveLength(10);
});

test('warms a page again that a visitor cached just before it was purged', async () => {
  const site = await rig.addSite({ pages: ['/a/'] });
  await site.settled();
  await site.visit('/unlisted/');
  await site.purge({ urls: ['/unlisted/'] });
  await eventually(() => site.origin.count('/unlisted/') === 2);
});

test('a purge that overtakes a fetch leaves the page to be warmed again', async () => {
  const slow = barrier();
  const headers = { 'cache-tag': 'item:1' };
  const site = await rig.addSite({
    pages: ['/a/'],
    routes: { '/a/': () => slow.opened.then(() => ({ headers, body: 'old' })) },
  });
  await eventually(() => site.origin.count('/a/') === 1);
  site.origin.routes.set('/a/', { headers, body: 'new' });
  await site.purge({ flags: ['item:1'] });
  await site.followed();
  slow.open();
  await site.settled();
  expect(await site.visit('/a/')).toMatchObject({ cache: 'hit', text: 'new' });
});

test('a rebuild serves the old copy until the new one is there', async () => {
  const site = await rig.addSite({ pages: ['/a/'], routes: { '/a/': { body: 'old' } } });
  await site.settled();
  const slow = barrier();
  site.origin.routes.set('/a/', () => slow.opened.then(() => ({ body: 'new' })));
  await preload(site.id, true);
  await eventually(() => site.origin.count('/a/') === 2);
  expect(await site.visit('/a/')).toMatchObject({ cache: 'hit', text: 'old' });
  slow.open();
  await site.settled();
  expect(await site.visit('/a/')).toMatchObject({ cache: 'hit', text: 'new' });
});

test('only a settings change that affects pages starts a full preload', async () => {
  const site = await rig.addSite({ pages: ['/a/'] });
  await site.settled();
  await site.change({ preload: { maxConcurrency: 2 }, browser: { pageSeconds: 5 } });
  await site.settled();
  expect(site.origin.count('/robots.txt')).toBe(1);
  await site.change({ cache: { devices: 'mobile' } });
  await site.settled();
  expect(site.origin.pages().slice(2).sort()).toEqual(['/', '/', '/a/', '/a/']);
});

test('a page whose lifespan ended is warmed by a tick, but not in a loop', async () => {
  const site = await rig.addSite({
    pages: ['/a/', '/gone/'],
    routes: { '/gone/': { status: 404 } },
    settings: { cache: { lifespanSeconds: 1, notFoundSeconds: 1 } },
  });
  await site.settled();
  await eventually(
    async () =>
      (await rig.db.preloadUrl.count({ where: { siteId: site.id, freshUntil: { lt: new Date() } } })) === 2,
  );
  expect(await transact(rig.db, (sql) => queueExpired(sql, MIN_REWARM_SECONDS))).toBe(0);
  expect((await tick(rig.context)).expired).toBe(2);
  await site.settled();
  expect(['/a/', '/gone/'].map(site.origin.count)).toEqual([2, 1]);
});

test('with preload off nothing is fetched until an operator asks, and then only once', async () => {
  const site = await rig.addSite({ pages: ['/a/'], settings: { preload: { enabled: false } } });
  await site.purge({ all: true });
  await site.followed();
  expect(await site.status()).toMatchObject({ activity: 'off', counts: { pending: 0 } });
  expect(site.origin.seen).toEqual([]);
  await preload(site.id);
  expect((await site.settled()).counts.completed).toBe(2);
  await eventually(
    async () => (await rig.db.preloadSite.count({ where: { siteId: site.id, manual: false } })) === 1,
  );
  await site.purge({ all: true });
  await site.followed();
  expect((await site.status()).counts.pending).toBe(0);
});

test('the standard preset refuses a preload', async () => {
  const site = await rig.addSite({ preset: 'standard', settings: { preload: { enabled: true } } });
  await expect(preload(site.id)).rejects.toMatchObject({ status: 409 });
  await site.followed();
  expect((await site.status()).activity).toBe('off');
});

test('work waits for the end of development mode and for the chosen hours, and goes when preload is turned off', async () => {
  const hour = (ahead: number) => `${(new Date().getUTCHours() + ahead) % 24}:00`;
  const site = await rig.addSite({ pages: ['/a/'], settings: { preload: { enabled: false } } });
  await setDevelopmentMode(rig.context, site.id, true);
  await site.change({ preload: { enabled: true, hours: `${hour(3)}-${hour(5)}` } });
  await site.followed();
  expect((await site.status()).activity).toBe('development');
  await setDevelopmentMode(rig.context, site.id, false);
  await eventually(async () => (await site.status()).activity === 'hours');
  await site.change({ preload: { enabled: false } });
  await site.settled();
  expect(await site.outcomes()).toEqual({ '/': 'preload-off' });
  expect(site.origin.seen).toEqual([]);

  await site.change({ preload: { enabled: true, hours: `${hour(23)}-${hour(2)}` } });
  expect((await site.settled()).counts.completed).toBe(2);
});

test('pauses, resumes and stops', async () => {
  let slow = barrier();
  const site = await rig.addSite({
    pages: numbered(10),
    routes: { '/post-2/': () => slow.opened.then(() => ({})) },
    settings: { preload: { maxConcurrency: 1 } },
  });
  await eventually(() => site.origin.count('/post-2/') === 1);
  await pausePreload(rig.context, site.id);
  slow.open();
  await eventually(async () => (await site.status()).counts.inProgress === 0);
  const paused = await site.status();
  expect(paused.activity).toBe('paused');
  expect(paused.counts.pending).toBeGreaterThan(0);
  expect(paused.counts.completed).toBe(site.origin.pages().length);
  await resumePreload(rig.context, site.id);
  expect((await site.settled()).counts.completed).toBe(11);

  slow = barrier();
  await preload(site.id, true);
  await eventually(() => site.origin.count('/post-2/') === 2);
  expect((await stopPreload(rig.context, site.id)).counts).toMatchObject({ pending: 0, inProgress: 0 });
  await eventually(
    async () => (await rig.db.preloadSite.count({ where: { siteId: site.id, leaseUntil: null } })) === 1,
  );
  expect(await site.outcomes()).toMatchObject({ '/post-2/': 'stopped', '/post-9/': 'stopped' });
  expect(site.origin.count('/post-9/')).toBe(1);
});

test('stays away for as long as Retry-After says', async () => {
  const site = await rig.addSite({ pages: numbered(6), settings: { preload: { maxConcurrency: 1 } } });
  site.origin.routes.set('/post-1/', () => {
    site.origin.routes.delete('/post-1/');
    return { status: 429, headers: { 'retry-after': '3' } };
  });
  expect((await site.settled()).counts.completed).toBe(7);
  const refused = site.origin.seen.findIndex(({ target }) => target === '/post-1/');
  expect(site.origin.seen[refused + 1]!.at - site.origin.seen[refused]!.at).toBeGreaterThanOrEqual(2990);
});

test('never passes the cap on concurrency, and a site that hangs holds up no other', async () => {
  const stuck = barrier();
  const slow = await rig.addSite({
    pages: numbered(10),
    routes: { '/': {}, '*': () => stuck.opened.then(() => ({})) },
    settings: { preload: { maxConcurrency: 2, timeoutSeconds: 600 } },
  });
  await eventually(() => slow.origin.load.now === 2);
  const quick = await rig.addSite({ pages: numbered(20) });
  expect((await quick.settled()).counts.completed).toBe(21);
  stuck.open();
  await slow.settled();
  expect(slow.origin.load.most).toBe(2);
});
