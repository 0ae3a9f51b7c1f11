import { beforeAll, describe, expect, test } from 'vitest';
import { sweep } from '@/lib/proxy/maintenance/sweeper';
import { eventually } from '@/test/support/wait';
import { answer, barrier, type Handler, useRig } from './rig';

const rig = useRig();
const HOUR = 3600;

let skipped = 0;
const skip = (seconds: number) => void (skipped += seconds * 1000);
beforeAll(() => {
  const realNow = Date.now;
  Date.now = () => realNow() + skipped;
  return () => void (Date.now = realNow);
});

/** Node's own Date header would come from the clock that was not moved. */
function dated(headers: Record<string, string>, status = 200): Handler {
  return (request, response, count) =>
    answer({ date: new Date(Date.now()).toUTCString(), ...headers }, status)(request, response, count);
}

describe('lifespan', () => {
  test.each([
    ['a page', {}, 200, 10 * HOUR],
    ['a page with a max-age for browsers', { 'cache-control': 'max-age=60' }, 200, 10 * HOUR],
    ['a page with s-maxage', { 'cache-control': 's-maxage=300' }, 200, 300],
    [
      'a page with CDN-Cache-Control',
      { 'cache-control': 'no-store', 'cdn-cache-control': 'max-age=300' },
      200,
      300,
    ],
    ['a 301', { location: '/new' }, 301, 1800],
    ['a 302', { location: '/new' }, 302, 60],
    ['a 404', {}, 404, 60],
    ['a feed', { 'content-type': 'application/rss+xml' }, 200, 600],
    ['a REST response', { 'content-type': 'application/json' }, 200, 60],
    ['a flagged page', { xkey: 'stock' }, 200, 120],
  ])('%s', async (_name, headers, status, seconds) => {
    const settings = { cache: { graceSeconds: 0, overrides: [{ flag: 'stock', lifespanSeconds: 120 }] } };
    const site = await rig.addSite({ origin: answer(headers, status), settings });
    await site.get();
    skip(seconds - 30);
    const page = await site.get();
    expect([page.status, page.cache]).toEqual([status, 'hit']);
    expect(Number(page.headers.age)).toBeGreaterThanOrEqual(seconds - 30);
    skip(31);
    expect(await site.why()).toBe('miss expired');
  });

  test('0 never runs out, and a shorter lifespan applies to what is already stored', async () => {
    const site = await rig.addSite({ settings: { cache: { lifespanSeconds: 0, graceSeconds: 0 } } });
    await site.get();
    skip(400 * 24 * HOUR);
    expect(await site.why()).toBe('hit fresh');
    await site.patch({ cache: { lifespanSeconds: HOUR } });
    expect(await site.why()).toBe('miss expired');
  });

  test('a path rule caps lifespan plus grace', async () => {
    const site = await rig.addSite({
      settings: { cache: { overrides: [{ path: '/form*', maxTotalSeconds: 12 * HOUR }] } },
    });
    for (const target of ['/form-a', '/form-b', '/other']) await site.get(target);
    skip(11 * HOUR);
    expect((await site.get('/form-a')).cache).toBe('grace');
    skip(1.5 * HOUR);
    expect([await site.why('/form-b'), await site.why('/other')]).toEqual([
      'miss expired',
      'grace stale-while-revalidate',
    ]);
  });
});

describe('grace', () => {
  test('a stale copy is served while one background fetch revalidates it', async () => {
    const site = await rig.addSite();
    await site.get();
    skip(11 * HOUR);
    const release = barrier();
    site.origin = (_request, response) => release.opened.then(() => response.end('new'));
    for (const page of await Promise.all(Array.from({ length: 20 }, () => site.get()))) {
      expect(page).toMatchObject({ cache: 'grace', text: 'response 1' });
    }
    release.open();
    await eventually(async () => (await site.get()).text === 'new');
    expect(site.seen).toHaveLength(2);
  });

  test.each<[string, Handler]>([
    ['answers 503', answer({}, 503)],
    ['drops the connection', (request) => request.socket.destroy()],
  ])('and while the origin %s, until grace ends', async (_name, failing) => {
    const site = await rig.addSite();
    await site.get();
    skip(11 * HOUR);
    site.origin = failing;
    await eventually(async () =>
      expect(await site.get()).toMatchObject({ reason: 'stale-if-error', text: 'response 1' }),
    );
    skip(24 * HOUR);
    expect((await site.get()).status).toBeGreaterThan(500);
  });

  test('a page that has become private does not live on in grace', async () => {
    const site = await rig.addSite();
    await site.get();
    skip(11 * HOUR);
    site.origin = answer({ 'cache-control': 'private' }, 404);
    await eventually(async () => (await site.get()).status === 404);
  });

  test("the origin's validators are used, and a 304 keeps the flags", async () => {
    const site = await rig.addSite({
      origin: answer({ etag: '"v1"', xkey: 'item' }),
      settings: { cache: { graceSeconds: 0 } },
    });
    await site.get();
    skip(11 * HOUR);
    site.origin = ({ headers }, response) =>
      response.writeHead(headers['if-none-match'] === '"v1"' ? 304 : 200, { 'x-new': '1' }).end();
    expect(await site.get()).toMatchObject({
      status: 200,
      reason: 'revalidated',
      text: 'response 1',
      headers: { 'x-new': '1' },
    });
    expect(await site.why()).toBe('hit fresh');
    await site.purge({ flags: ['item'] });
    expect(await site.why()).toBe('miss purged');
  });
});

describe('the standard preset', () => {
  test('stale-while-revalidate and stale-if-error hold for their windows only', async () => {
    const usual = dated({ 'cache-control': 'max-age=100, stale-while-revalidate=100, stale-if-error=1000' });
    const site = await rig.addSite({ preset: 'standard', origin: usual });
    for (const target of ['/a', '/b']) await site.get(target);
    site.origin = dated({ 'cache-control': 'max-age=100' }, 500);
    skip(150);
    expect(await site.why('/a')).toBe('grace stale-while-revalidate');
    skip(100);
    expect(await site.get('/b')).toMatchObject({ status: 200, reason: 'stale-if-error' });
    skip(1000);
    expect((await site.get('/b')).status).toBe(500);
  });

  test.each(['must-revalidate', 'proxy-revalidate', 'no-cache', 's-maxage=100'])(
    '%s forbids a stale copy when the origin is gone',
    async (directive) => {
      const site = await rig.addSite({
        preset: 'standard',
        origin: dated({ 'cache-control': `max-age=100, ${directive}`, etag: '"1"' }),
      });
      await site.get();
      skip(200);
      site.origin = (request) => request.socket.destroy();
      expect((await site.get()).status).toBe(502);
    },
  );

  test('a targeted field replaces Cache-Control, unless it cannot be read', async () => {
    const site = await rig.addSite({ preset: 'standard' });
    const second = async (target: string, headers: Record<string, string>) => {
      site.origin = dated(headers);
      await site.get(target);
      return (await site.get(target)).cache;
    };
    expect(await second('/a', { 'cache-control': 'no-store', 'cdn-cache-control': 'max-age=600' })).toBe(
      'hit',
    );
    expect(await second('/b', { 'cache-control': 'max-age=600', 'cdn-cache-control': 'private' })).toBe(
      'pass',
    );
    expect(await second('/c', { 'cache-control': 'no-store', 'cdn-cache-control': 'max-age=600, &&' })).toBe(
      'pass',
    );
    expect(
      await second('/d', { 'cdn-cache-control': 'no-store', 'warmfront-cache-control': 'max-age=600' }),
    ).toBe('hit');
  });

  test('cookies and the query go through, and visitors may ask for a newer copy', async () => {
    const site = await rig.addSite({ preset: 'standard', origin: dated({ 'cache-control': 'max-age=600' }) });
    await site.get('/%7e?utm_source=x&b&a', { cookie: 'a=1' });
    expect([site.seen[0]!.url, site.seen[0]!.headers.cookie]).toEqual(['/%7e?utm_source=x&b&a', 'a=1']);
    expect(await site.why('/%7e?utm_source=x&b&a', { 'cache-control': 'no-cache' })).toBe(
      'miss request-no-cache',
    );
    expect(await site.get('/none', { 'cache-control': 'only-if-cached' })).toMatchObject({
      status: 504,
      reason: 'only-if-cached',
    });
  });
});

test('the sweeper frees what is spent', async () => {
  const site = await rig.addSite({
    settings: { cache: { overrides: [{ path: '/kept', lifespanSeconds: 0 }] } },
  });
  for (const target of ['/kept', '/spent']) await site.get(target);
  skip(35 * HOUR);
  const { fleet, store } = rig.proxy.context;
  await sweep(fleet, store);
  expect(await store.heads({ siteId: site.id, target: '/spent' })).toEqual([]);
  expect(await site.why('/kept')).toBe('hit fresh');
});
