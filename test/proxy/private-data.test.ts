import { describe, expect, test } from 'vitest';
import { usefulUntil } from '@/lib/cache/freshness/expiry';
import { answer, type Handler, useRig } from './rig';

const rig = useRig();

const echoCookies: Handler = ({ headers }, response) =>
  response.setHeader('content-type', 'text/html').end(headers.cookie ?? 'guest');

/** Marks signed-in pages as WordPress does. */
const wordpress: Handler = (request, response, count) => {
  if (request.headers.cookie?.includes('logged_in'))
    response.setHeader('cache-control', 'no-cache, must-revalidate, max-age=0, no-store, private');
  echoCookies(request, response, count);
};

describe('responses that are not stored', () => {
  test.each([
    ['set-cookie', { 'set-cookie': 'session=1' }, 200],
    ['no-store', { 'cache-control': 'no-store' }, 200],
    ['private', { 'cache-control': 'max-age=60, Private' }, 200],
    ['private', { 'cache-control': 'private; max-age=60' }, 200],
    ['private', { 'cache-control': ['private="x"', 'private'] }, 200],
    ['no-cache', { 'cache-control': 'no-cache' }, 200],
    ['no-cache', { 'cache-control': 'max-age=0' }, 200],
    ['no-cache', { expires: 'Wed, 11 Jan 1984 05:00:00 GMT' }, 200],
    ['no-cache', { 'cache-control': 'public, s-maxage=0' }, 200],
    ['no-cache', { pragma: 'no-cache' }, 200],
    ['no-store', { 'cache-control': 'max-age=60', 'cdn-cache-control': 'no-store' }, 200],
    ['vary-star', { vary: '*' }, 200],
    ['origin-opt-out', { 'x-warmfront-cache': 'no' }, 200],
    ['excluded-flag', { 'surrogate-key': 'type:event' }, 200],
    ['status', { 'cache-control': 'public, max-age=600', 'retry-after': '60' }, 503],
    ['status', {}, 403],
  ])('%s: %j %i', async (reason, headers, status) => {
    const site = await rig.addSite({
      origin: answer(headers, status),
      settings: { cache: { excludeFlags: ['type:ev*'] } },
    });
    for (const text of ['response 1', 'response 2'])
      expect(await site.get()).toMatchObject({ status, cache: 'pass', reason, text });
  });

  test('a request with Authorization uses and fills the cache only when the response may be shared', async () => {
    const site = await rig.addSite();
    const authorization = 'Bearer anna';
    expect(await site.why('/', { authorization })).toBe('pass authorization');
    expect(await site.get('/')).toMatchObject({ cache: 'miss', text: 'response 2' });
    expect(await site.get('/', { authorization })).toMatchObject({ cache: 'pass', text: 'response 3' });
    expect(await site.why('/')).toBe('hit fresh');
    site.origin = answer({ 'cache-control': 'public' });
    await site.get('/open', { authorization });
    expect([await site.why('/open'), await site.why('/open', { authorization })]).toEqual([
      'hit fresh',
      'hit fresh',
    ]);
  });
});

describe('an answer to Authorization', () => {
  const overriding = { cache: { overrideOrigin: true, overrides: [{ path: '/*', lifespanSeconds: 9000 }] } };
  const members =
    (cacheControl: string): Handler =>
    ({ headers }, response) =>
      response
        .writeHead(headers.authorization ? 200 : 401, { 'cache-control': cacheControl })
        .end(headers.authorization ?? 'sign in');

  describe.each([
    ['generic', {}],
    ['generic', overriding],
    ['opencart', {}],
  ] as const)('under %s %j', (preset, settings) => {
    test.each([
      'no-store, no-cache, must-revalidate',
      'private, must-revalidate, max-age=600',
      'public, no-cache',
      'public, max-age=0, must-revalidate',
      'public, max-age=0',
      's-maxage=0',
      'must-revalidate',
    ])('that says %s is never shared', async (cacheControl) => {
      const site = await rig.addSite({ preset, settings, origin: members(cacheControl) });
      expect(await site.get('/', { authorization: 'anna' })).toMatchObject({ cache: 'pass', text: 'anna' });
      expect(await site.get('/')).toMatchObject({ status: 401, text: 'sign in' });
      expect((await site.get('/', { authorization: 'ben' })).text).toBe('ben');
    });

    test('is shared for as long as the origin says, with no grace after it', async () => {
      const site = await rig.addSite({ preset, settings, origin: members('public, max-age=30') });
      await site.get('/', { authorization: 'anna' });
      expect(await site.why('/')).toBe('hit fresh');
      const { fleet, store } = rig.proxy.context;
      const [head] = await store.heads({ siteId: site.id, target: '/' });
      const schedule = fleet.byId(site.id)!.statusOf(head!).expiry!;
      expect(usefulUntil(schedule) - schedule.bornAt).toBe(30_000);
    });
  });
});

describe('requests that bypass', () => {
  test.each([
    ['generic', '/', { cookie: '_ga=1; unknown=1' }, 'unknown-cookie'],
    ['generic', '/', { cookie: 'warmfront_bypass=1' }, 'visitor-bypass'],
    ['generic', '/', { 'x-requested-with': 'XMLHttpRequest' }, 'ajax'],
    ['generic', '/', { 'x-api-key': 'k' }, 'bypass-header'],
    ['generic', '/', { 'x-http-method-override': 'DELETE' }, 'method-override'],
    ['generic', '/', { 'user-agent': 'Mozilla/5.0 (uptimerobot/2.0)' }, 'excluded-user-agent'],
    ['wordpress', '/', { cookie: 'cart_7=1' }, 'bypass-cookie'],
    ['wordpress', '/members/', { cookie: 'wp-postpass_abc=hash' }, 'private-cookie'],
    ['wordpress', '/', { cookie: 'a=1;wordpress_logged_in_abc=anna' }, 'signed-in'],
    ['wordpress', '/wp-admin/', {}, 'private-path'],
    ['wordpress', '/blog/wp-login.php', {}, 'private-path'],
    ['wordpress', '/note/?preview=true', {}, 'private-path'],
    ['wordpress', '/?s=river', {}, 'search'],
    ['woocommerce', '/de/Checkout/order-received/7/', {}, 'private-path'],
    ['woocommerce', '/cart', {}, 'private-path'],
    ['woocommerce', '/wp-json/wc/store/v1/cart', {}, 'private-path'],
    ['woocommerce', '/', { cookie: 'woocommerce_items_in_cart=1' }, 'private-cookie'],
    ...[
      'checkout/cart',
      'account%2Flogin',
      'affiliate/login',
      'api/order',
      'information/contact',
      'product/compare',
    ].map((route) => ['opencart', `/index.php?route=${route}`, {}, 'private-path'] as const),
  ] as const)('%s %s %j: %s', async (preset, target, headers, reason) => {
    const settings = {
      cache: { bypassCookies: ['cart_*'], excludeUserAgents: ['UptimeRobot'], excludePaths: ['/mine'] },
    };
    const site = await rig.addSite({ preset, settings, origin: echoCookies });
    await site.get(target);
    expect(await site.get(target, headers)).toMatchObject({
      cache: 'pass',
      reason,
      text: 'cookie' in headers ? headers.cookie : 'guest',
    });
  });

  test('development mode suspends caching until its time is up', async () => {
    const site = await rig.addSite();
    await site.set('development_until', new Date(Date.now() + 7_200_000));
    expect([await site.why(), await site.why()]).toEqual(['pass development-mode', 'pass development-mode']);
    await site.set('development_until', new Date(Date.now() - 1));
    expect([await site.why(), await site.why()]).toEqual(['miss not-cached', 'hit fresh']);
  });

  test('a visitor can switch their own bypass on and off', async () => {
    const site = await rig.addSite();
    expect((await site.get('/_warmfront/bypass')).headers['set-cookie']![0]).toMatch(
      /^warmfront_bypass=1; Max-Age=86400/,
    );
    expect((await site.get('/_warmfront/bypass/off')).headers['set-cookie']![0]).toContain('Max-Age=0');
    expect(await site.get('/_warmfront/other')).toMatchObject({ status: 404, reason: 'reserved' });
    expect(site.seen).toEqual([]);
  });
});

describe('cookies', () => {
  test('the origin sees only the cookies in the key', async () => {
    const site = await rig.addSite({
      origin: echoCookies,
      settings: { cache: { varyCookies: ['notice_*', 'currency'] } },
    });
    expect((await site.get('/', { cookie: '_ga=anna' })).text).toBe('guest');
    expect((await site.get('/', { cookie: 'notice_1=x; _ga=anna; currency=EUR' })).text).toBe(
      'currency=EUR; notice_1=x',
    );
    expect(await site.why('/', { cookie: 'currency=EUR; notice_1=x; _ga=ben' })).toBe('hit fresh');
    expect(await site.why('/', { cookie: 'currency=EUR; notice_2=x' })).toBe('miss new-variant');
  });

  test("when that response cannot be stored, the visitor's real request is sent and its response used", async () => {
    const origin: Handler = ({ headers, url }, response) => {
      if (!headers.cookie) response.setHeader('set-cookie', 'session=new');
      response.end(`${url} ${headers.cookie}`);
    };
    const site = await rig.addSite({ preset: 'wordpress', origin });
    for (const originRequests of [2, 3]) {
      const page = await site.get('/?utm_source=x', { cookie: 'session=old' });
      expect(page).toMatchObject({ cache: 'pass', reason: 'set-cookie', text: '/?utm_source=x session=old' });
      expect(page.headers['set-cookie']).toBeUndefined();
      expect(site.seen).toHaveLength(originRequests);
    }
  });

  test('a required cookie must be there, and varies the page', async () => {
    const site = await rig.addSite({
      origin: echoCookies,
      settings: { cache: { requireCookies: ['currency'] } },
    });
    expect(await site.why()).toBe('pass missing-cookie');
    for (const cookie of ['currency=EUR', 'currency=USD'])
      expect(await site.get('/', { cookie })).toMatchObject({ cache: 'miss', text: cookie });
  });
});

describe('signed-in visitors', () => {
  const anna = { cookie: 'wordpress_logged_in_1=anna|1|token' };

  test('with a copy each, a forged cookie with the same user name gets nothing of it', async () => {
    const site = await rig.addSite({
      preset: 'wordpress',
      origin: wordpress,
      settings: { cache: { signedIn: 'per-visitor' } },
    });
    await site.get('/', anna);
    const own = await site.get('/', anna);
    expect(own).toMatchObject({ cache: 'hit', text: anna.cookie });
    expect(own.headers['cache-control']).toMatch(/^private/);
    expect(await site.get('/', { cookie: 'wordpress_logged_in_1=anna|1|guess' })).toMatchObject({
      cache: 'miss',
    });
    expect((await site.get('/')).text).toBe('guest');
    expect(await site.why('/wp-admin/', anna)).toBe('pass private-path');
    expect(
      JSON.stringify(await rig.proxy.context.store.heads({ siteId: site.id, target: '/' })),
    ).not.toContain('anna');
  });

  test("with the guests' copy, a signed-in response is never stored and named cookies still bypass", async () => {
    const settings = {
      cache: { signedIn: 'guest-copy', bypassCookies: ['is_editor'], overrideOrigin: true },
    };
    const site = await rig.addSite({ preset: 'wordpress', origin: wordpress, settings });
    expect(await site.get('/', anna)).toMatchObject({ cache: 'miss', text: 'guest' });
    expect(await site.why('/', { cookie: `${anna.cookie}; is_editor=1` })).toBe('pass bypass-cookie');
    expect(await site.get('/')).toMatchObject({ cache: 'hit', text: 'guest' });
  });
});

describe('an application that starts a session on every page', () => {
  const opencart: Handler = ({ headers }, response, count) => {
    const cookies = [`OCSESSID=${count}; path=/`, 'currency=EUR', 'language=en-gb'];
    response
      .writeHead(200, { 'set-cookie': cookies, 'cache-control': 'no-store, no-cache', pragma: 'no-cache' })
      .end(headers.cookie ?? 'guest');
  };
  const product = '/index.php?route=product/product&product_id=42';

  test('its catalogue is cached without the session, until a visitor is given one', async () => {
    const site = await rig.addSite({ preset: 'opencart', origin: opencart });
    for (const cache of ['miss', 'hit']) {
      const page = await site.get(product);
      expect([page.cache, page.headers['set-cookie'], page.headers.pragma]).toEqual([
        cache,
        undefined,
        undefined,
      ]);
    }
    const added = await site.get(
      '/index.php?route=checkout/cart/add',
      {},
      { method: 'POST', body: 'product_id=42' },
    );
    const cookie = added.headers['set-cookie']![0]!.split(';')[0]!;
    expect(await site.get(product, { cookie })).toMatchObject({
      cache: 'pass',
      reason: 'private-cookie',
      text: cookie,
    });
  });

  test('a cookie that is not on the list, or an opt-out, still keeps a page out', async () => {
    const site = await rig.addSite({
      preset: 'opencart',
      origin: answer({ 'set-cookie': ['OCSESSID=1', 'customer=7'] }),
    });
    expect(await site.get('/a')).toMatchObject({
      reason: 'set-cookie',
      headers: { 'set-cookie': ['OCSESSID=1', 'customer=7'] },
    });
    site.origin = answer({ 'x-warmfront-cache': 'no' });
    expect(await site.why('/b')).toBe('pass origin-opt-out');
    site.origin = answer({}, 503);
    expect(await site.why('/c')).toBe('pass status');
  });
});
