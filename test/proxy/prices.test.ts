import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { answer, type Handler, useRig } from './rig';

const rig = useRig();

const cookieIn = (header: string | undefined, name: string): string | undefined =>
  new RegExp(`(?:^|; )${name}=([^;]*)`).exec(header ?? '')?.[1];

describe('X-Warmfront-Vary', () => {
  const echo =
    (declared: string): Handler =>
    ({ headers }, response) =>
      response
        .writeHead(200, { 'content-type': 'text/html', 'x-warmfront-vary': declared })
        .end(`${headers['x-region'] ?? '-'} ${headers.cookie ?? '-'}`);

  test("the first visitor gets their own page, and no other cookie of theirs reaches the copy's request", async () => {
    const site = await rig.addSite({ preset: 'wordpress', origin: echo('cookie=list, header=X-Region') });
    const first = await site.get('/', { cookie: 'other=1; list=trade', 'x-region': 'north' });
    expect(first).toMatchObject({ cache: 'miss', text: 'north list=trade' });
    expect(first.headers['x-warmfront-vary']).toBeUndefined();
    expect(first.headers.vary).toMatch(/Cookie.*x-region/);
    expect(first.headers.vary).not.toContain('cookie:');
    const second = await site.get('/', { cookie: 'list=trade; _ga=2', 'x-region': 'north' });
    expect(second).toMatchObject({ cache: 'hit', text: 'north list=trade' });
    expect(await site.get('/')).toMatchObject({ cache: 'hit', text: '- -' });
    expect((await site.get('/', { cookie: 'list=retail' })).text).toBe('- list=retail');
  });

  test('a wildcard holds every cookie that it matches, in any order, beside those of the settings', async () => {
    const site = await rig.addSite({ preset: 'wordpress', origin: echo('cookie=*currency*') });
    const pairs = ['my_currency=EUR', 'currency_rate=2', 'wmc_current_currency=GBP', 'pll_language=fr'];
    for (const cache of ['miss', 'hit']) {
      for (let subset = 0; subset < 2 ** pairs.length; subset++) {
        const held = pairs.filter((_, index) => subset & (1 << index));
        const cookie = ['_ga=1', ...(cache === 'hit' ? held.toReversed() : held)].join('; ');
        const { text, ...got } = await site.get('/', { cookie });
        expect(text.slice(2).replace(/^-$/, '').split('; ').filter(Boolean).sort()).toEqual(held.toSorted());
        if (cache === 'hit') expect(got.cache).toBe('hit');
      }
    }
  });

  test('a visitor who lacks a needed cookie goes to the origin, unless they are a crawler', async () => {
    const origin: Handler = ({ headers }, response) => {
      const shared = headers['x-forwarded-for'] === '192.0.2.1';
      response.setHeader('x-warmfront-vary', 'cookie=warmfront_prices, needs-cookie=warmfront_located');
      response.setHeader('content-type', 'text/html');
      response.end(shared ? (cookieIn(headers.cookie, 'warmfront_prices') ?? 'usual') : 'own');
    };
    const site = await rig.addSite({ preset: 'woocommerce', origin });
    for (const visit of ['cold', 'warm'])
      expect(await site.get('/'), visit).toMatchObject({ reason: 'needs-cookie', text: 'own' });
    const located = 'warmfront_located=1';
    expect(await site.get('/', { cookie: located })).toMatchObject({ cache: 'hit', text: 'usual' });
    expect((await site.get('/', { cookie: `${located}; warmfront_prices=DE` })).text).toBe('DE');
    expect(await site.get('/', { 'user-agent': 'Googlebot/2.1' })).toMatchObject({ cache: 'hit' });
  });

  test.each([
    'list',
    'cookie=',
    'cookie=re:^a',
    'header=*',
    'needs-cookie=alone',
    Array.from({ length: 17 }, (_, index) => `cookie=c${index}`).join(),
  ])('a response that says "%s" is not stored', async (declared) => {
    const site = await rig.addSite({ origin: answer({ 'x-warmfront-vary': declared }) });
    expect(await site.why('/')).toBe('pass vary-invalid');
  });

  test('the standard preset ignores it', async () => {
    const origin = answer({ 'x-warmfront-vary': 'cookie=a, needs-cookie=b', 'cache-control': 'max-age=60' });
    const site = await rig.addSite({ preset: 'standard', origin });
    await site.get('/');
    expect(await site.why('/', { cookie: 'a=1' })).toBe('hit fresh');
  });
});

describe("WooCommerce's location hash", () => {
  const hashOf = (location: string): string =>
    createHash('md5').update(location.toLowerCase()).digest('hex').slice(0, 12);
  const COUNTRIES: Record<string, string> = { '203.0.113.1': 'DE', '203.0.113.2': 'FR' };
  const [german, french] = [{ 'x-forwarded-for': '203.0.113.1' }, { 'x-forwarded-for': '203.0.113.2' }];

  /** As WooCommerce 11 does in the mode "Geolocate (with page caching support)", for a shop in California. */
  const origin: Handler = ({ url = '', headers }, response) => {
    const { pathname, searchParams } = new URL(url, 'http://shop');
    const stated = headers['cf-ipcountry'] ?? headers['x-country-code'];
    const location = String(stated ?? COUNTRIES[String(headers['x-forwarded-for'])] ?? 'USCA');
    if (searchParams.getAll('v').at(-1) === hashOf(location))
      response.setHeader('content-type', 'text/html').end(`prices for ${location}`);
    else response.writeHead(307, { location: `${pathname}?v=${hashOf(location)}` }).end();
  };

  async function addShop() {
    const settings = { network: { trustedProxies: ['127.0.0.1'] }, cache: { keyChecks: false } };
    const site = await rig.addSite({ preset: 'woocommerce', settings, origin });
    const follow = async (target: string, headers: Record<string, string>) => {
      const first = await site.get(target, headers);
      return first.status === 307 ? site.get(String(first.headers.location), headers) : first;
    };
    return { ...site, follow };
  }

  test('each country is sent to its own page, which is then a hit, by address or by header', async () => {
    const shop = await addShop();
    expect(await shop.why('/mug/', german)).toBe('pass location-redirect');
    for (const cache of ['miss', 'hit']) {
      expect(await shop.follow('/mug/', german)).toMatchObject({ cache, text: 'prices for DE' });
      expect(await shop.follow('/mug/', french)).toMatchObject({ cache, text: 'prices for FR' });
    }
    const byHeader = await shop.follow('/mug/', { 'cf-ipcountry': 'FR' });
    expect(byHeader).toMatchObject({ cache: 'hit', text: 'prices for FR' });
  });

  test("no visitor puts their country's prices under another's hash, or is kept there", async () => {
    const shop = await addShop();
    const target = `/mug/?v=${hashOf('DE')}`;
    const claims: Record<string, string>[] = [
      { 'cf-ipcountry': 'FR' },
      { 'x-country-code': 'FR' },
      { ...french, cookie: `woocommerce_geo_hash=${hashOf('FR')}` },
    ];
    for (const headers of claims) {
      expect(await shop.why(target, headers)).toBe('pass other-location');
      expect((await shop.follow(target, headers)).text).toBe('prices for FR');
    }
    await shop.get(target, french);
    await shop.get(`/mug/?v=${hashOf('FR')}&v=${hashOf('DE')}`, french);
    expect(await shop.get(target, german)).toMatchObject({ cache: 'hit', text: 'prices for DE' });
  });

  test('a hash that names no country gets the redirect of whoever asks', async () => {
    const shop = await addShop();
    for (const [headers, country] of [
      [german, 'DE'],
      [french, 'FR'],
    ] as const)
      expect((await shop.follow('/mug/?v=0123456789ab', headers)).text).toBe(`prices for ${country}`);
  });

  test('preload warms the page behind the redirect', async () => {
    const shop = await addShop();
    const warmed = await shop.warm({ target: '/mug/', includeBody: true });
    expect(warmed).toMatchObject({ result: 'stored', status: 200, body: 'prices for USCA' });
    expect(await shop.follow('/mug/', {})).toMatchObject({ cache: 'hit' });
  });
});

describe('members of a fragment', () => {
  const shop =
    (names: string[], fragment: (cookie?: string) => string): Handler =>
    ({ url, headers }, response) => {
      if (url === '/prices')
        return response
          .writeHead(200, { 'content-type': 'application/json', 'set-cookie': 'seen=1' })
          .end(fragment(headers.cookie));
      response.writeHead(200, { 'content-type': 'text/html', 'surrogate-control': 'content="ESI/1.0"' });
      return response.end(
        names.map((name) => `<esi:include src="/prices" member="${name}" onerror="continue"/>`).join(),
      );
    };

  test("200 prices cost one request, and are each visitor's own", async () => {
    const ids = Array.from({ length: 200 }, (_, index) => String(index));
    const priced = (cookie?: string): string[] => ids.map((id) => `${id} € for ${cookie}`);
    const origin = shop(ids, (cookie) => JSON.stringify({ ...priced(cookie) }));
    const site = await rig.addSite({ preset: 'woocommerce', origin });
    await site.get('/', { cookie: '_ga=ann' });
    const before = site.seen.length;
    const page = await site.get('/', { cookie: '_ga=bob' });
    expect(page).toMatchObject({ cache: 'hit', text: priced('_ga=bob').join() });
    expect(site.seen).toHaveLength(before + 1);
    expect(page.headers['set-cookie']).toEqual(['seen=1']);
    expect(page.headers['cache-control']).toContain('private');
    expect(page.headers['x-warmfront-fragments']).toMatch(/^pass; detail=[\w-]+$/);
  });

  test.each([
    ['{"a": "<esi:include src=\'/\'/>"}', "<esi:include src='/'/>,"],
    ['{"a": 1}', ','],
    ['<p>Not JSON', ','],
  ])('of %s, a member that is missing fails alone, and markup stays text', async (body, text) => {
    const site = await rig.addSite({ origin: shop(['a', 'constructor'], () => body) });
    const page = await site.get('/');
    expect(page.text).toBe(text);
    expect(page.headers['x-warmfront-fragments']).toContain('fragment-member');
  });
});
