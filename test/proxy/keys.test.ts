import { describe, expect, test } from 'vitest';
import { USER_AGENTS } from '@/lib/cache/request/devices';
import { PAGE_ACCEPT } from '@/lib/cache/request/shared-request';
import { answer, type Handler, useRig } from './rig';

const rig = useRig();

const echoUrl: Handler = (request, response) =>
  response.setHeader('content-type', 'text/html').end(request.url);

describe('paths', () => {
  test('every spelling of one URL shares a copy', async () => {
    const site = await rig.addSite({ origin: echoUrl });
    expect((await site.get('/fr/%c3%a9quipe/')).text).toBe('/fr/%C3%A9quipe/');
    for (const target of ['/fr/%C3%A9quipe/', '/fr/équipe/', '/%66r/%C3%a9quipe/'])
      expect(await site.why(target)).toBe('hit fresh');
    const dotted = await rig.raw(
      `GET /x/../fr/./%C3%A9quipe/ HTTP/1.1\r\nHost: ${site.host.toUpperCase()}.:8080\r\nConnection: close\r\n\r\n`,
    );
    expect(dotted).toContain('X-Cache: hit');
  });

  test('letter case, escaped slashes and final slashes make different pages', async () => {
    const site = await rig.addSite({ origin: echoUrl });
    for (const target of ['/A/', '/a/', '/a', '/a%2Fb', '/a/b', '/a//b']) {
      expect(await site.get(target)).toMatchObject({ cache: 'miss', text: target });
    }
  });

  test('an exclusion holds however the path is spelled', async () => {
    const site = await rig.addSite({
      settings: { cache: { excludePaths: 'https://x.test/équipe/\r\n\r\n  /shop/(.*)  \r\nre:^/\\d+$' } },
    });
    for (const target of ['/%c3%a9quipe', '/E%CC%81QUIPE/', '/shop/', '//shop/a', '/%73hop/a', '/2024']) {
      expect([target, await site.why(target)]).toEqual([target, 'pass excluded-path']);
    }
    for (const target of ['/équipe/anna', '/en/shop/a', '/2024/'])
      expect(await site.why(target)).toBe('miss not-cached');
  });
});

describe('query strings', () => {
  test('an ignored parameter never reaches the page that others get', async () => {
    const site = await rig.addSite({ origin: echoUrl });
    expect(await site.get('/p?utm_source=x')).toMatchObject({ cache: 'miss', text: '/p' });
    expect(await site.get('/p')).toMatchObject({ cache: 'hit', text: '/p' });
  });

  test('an unknown parameter bypasses, even beside an ignored one', async () => {
    const site = await rig.addSite({ origin: echoUrl });
    expect(await site.get('/p?utm_source=x&apply=true')).toMatchObject({
      reason: 'unknown-query',
      text: '/p?utm_source=x&apply=true',
    });
    expect(await site.get('/p')).toMatchObject({ cache: 'miss', text: '/p' });
    expect(await site.why('/p?utm_source=x&apply=true')).toBe('pass unknown-query');
  });

  test('varied parameters make copies whatever their order, but repeats keep theirs', async () => {
    const site = await rig.addSite({ origin: echoUrl, settings: { cache: { varyQuery: ['a', 'b'] } } });
    expect((await site.get('/?b=1&gclid=z&a=2')).text).toBe('/?a=2&b=1');
    expect(await site.why('/?a=2&b=1')).toBe('hit fresh');
    expect((await site.get('/?a=2&a=1')).text).toBe('/?a=2&a=1');
    expect((await site.get('/?a=1&a=2')).text).toBe('/?a=1&a=2');
  });

  test("a redirect keeps this visitor's ignored parameters and no one else's", async () => {
    const site = await rig.addSite({ origin: answer({ location: '/p/?x=1#top' }, 301) });
    expect((await site.get('/p?utm_source=first')).headers.location).toBe('/p/?x=1&utm_source=first#top');
    expect(await site.get('/p')).toMatchObject({ cache: 'hit', headers: { location: '/p/?x=1#top' } });
    expect((await site.get('/p?gclid=second')).headers.location).toBe('/p/?x=1&gclid=second#top');
  });

  test('a redirect to another host is given no parameters', async () => {
    const site = await rig.addSite({ origin: answer({ location: 'https://other.test/' }, 302) });
    expect((await site.get('/out?utm_source=x')).headers.location).toBe('https://other.test/');
  });

  test('a redirect that only adds an ignored parameter does not loop', async () => {
    const site = await rig.addSite({
      origin: (request, response, count) =>
        (request.url === '/p' ? answer({ location: '/p?utm_source=own' }, 302) : answer())(
          request,
          response,
          count,
        ),
    });
    expect(await site.get('/p')).toMatchObject({ status: 302, reason: 'redirect-loop' });
    expect((await site.get('/p?utm_source=own')).status).toBe(200);
  });
});

describe('what the origin is told', () => {
  const forged = {
    'x-forwarded-host': 'other.test',
    x_forwarded_host: 'other.test',
    'x-forwarded-proto': 'https',
    'x-forwarded-for': '203.0.113.9',
    'x-real-ip': '203.0.113.9',
    forwarded: 'host=other.test',
    'x-original-url': '/other',
    'x-mobile-class': 'mobile',
  };

  test.each(['/', '/?passes'])("a client's forwarding headers do not reach it on %s", async (target) => {
    const site = await rig.addSite();
    await site.get(target, { ...forged, 'x-custom': 'kept' });
    const { connection, ...headers } = site.seen[0]!.headers;
    expect(headers).toEqual({
      host: site.host,
      'surrogate-capability': 'warmfront="ESI/1.0"',
      'x-forwarded-proto': 'http',
      'cdn-loop': `warmfront-${site.id}`,
      ...(target === '/'
        ? {
            accept: PAGE_ACCEPT,
            'accept-encoding': 'gzip',
            'user-agent': USER_AGENTS.desktop,
            'x-forwarded-for': '192.0.2.1',
          }
        : { 'x-custom': 'kept', 'x-forwarded-for': '127.0.0.1' }),
    });
  });

  test('a trusted proxy is believed about the client, and still not about the host', async () => {
    const site = await rig.addSite({ settings: { network: { trustedProxies: ['127.0.0.0/8'] } } });
    await site.get('/?passes', { ...forged, 'x-forwarded-for': '198.51.100.1, 203.0.113.9' });
    expect(site.seen[0]!.headers['x-forwarded-for']).toBe('203.0.113.9');
    expect(site.seen[0]!.headers['x-forwarded-host']).toBeUndefined();
  });

  test("the origin's own credentials are added, and the dashboard's cookies removed", async () => {
    const site = await rig.addSite({ originAuth: 'user:pä ss' });
    expect(await site.why('/', { cookie: 'warmfront.session-token=secret' })).toBe('miss not-cached');
    await site.get('/?passes', { cookie: 'a=1; __Secure-warmfront.session-token=secret' });
    expect(site.seen.map(({ headers }) => headers.cookie)).toEqual([undefined, 'a=1']);
    expect(site.seen[0]!.headers.authorization).toBe(`Basic ${Buffer.from('user:pä ss').toString('base64')}`);
  });
});

describe('variants', () => {
  const echoClass: Handler = (request, response) => response.end(String(request.headers['x-mobile-class']));
  const as = (device: keyof typeof USER_AGENTS) => ({ 'user-agent': USER_AGENTS[device] });

  test.each([
    ['same', ['undefined', 'undefined', 'undefined'], 1],
    ['mobile', ['desktop', 'mobile', 'desktop'], 2],
    ['mobile-tablet', ['desktop', 'mobile', 'tablet'], 3],
  ])('devices: %s', async (devices, pages, fetches) => {
    const site = await rig.addSite({ origin: echoClass, settings: { cache: { devices } } });
    const texts = [];
    for (const device of ['desktop', 'mobile', 'tablet'] as const)
      texts.push((await site.get('/', as(device))).text);
    expect(texts).toEqual(pages);
    expect(site.seen).toHaveLength(fetches);
  });

  test("neither a tablet nor a forged hint can put a phone's page into the desktop copy", async () => {
    const sniffing: Handler = ({ headers }, response) =>
      response.end(
        headers['sec-ch-ua-mobile'] === '?1' || /Mobile/.test(headers['user-agent']!) ? 'phone' : 'wide',
      );
    const site = await rig.addSite({ origin: sniffing, settings: { cache: { devices: 'mobile' } } });
    await site.get('/a', as('tablet'));
    await site.get('/b', { ...as('desktop'), 'sec-ch-ua-mobile': '?1' });
    for (const target of ['/a', '/b'])
      expect(await site.get(target, as('desktop'))).toMatchObject({ cache: 'hit', text: 'wide' });
  });

  test('a segment header counts only from a trusted proxy, and only with a listed value', async () => {
    const origin: Handler = (request, response) => response.end(String(request.headers['x-country']));
    const site = await rig.addSite({
      origin,
      settings: { cache: { segmentHeader: 'X-Country', segmentValues: ['DE'] } },
    });
    expect((await site.get('/', { 'x-country': 'DE' })).text).toBe('undefined');
    await site.patch({ network: { trustedProxies: '127.0.0.1' } });
    expect(await site.get('/', { 'x-country': 'DE' })).toMatchObject({ reason: 'new-variant', text: 'DE' });
    expect(await site.get('/', { 'x-country': 'FR' })).toMatchObject({ cache: 'hit', text: 'undefined' });
  });

  test('a request that prefers JSON has a copy of its own, although the origin sends no Vary', async () => {
    const origin: Handler = ({ headers }, response) =>
      response.end(headers.accept?.includes('json') ? 'data' : 'page');
    const site = await rig.addSite({ origin });
    const json = { accept: 'application/activity+json, */*' };
    expect(await site.get('/', json)).toMatchObject({ cache: 'miss', text: 'data' });
    expect(await site.get('/', { accept: 'text/html,*/*;q=0.8' })).toMatchObject({
      cache: 'miss',
      text: 'page',
    });
    expect([(await site.get('/', json)).text, await site.why('/', { accept: '*/*' })]).toEqual([
      'data',
      'hit fresh',
    ]);
  });

  test("the origin's Vary is honoured unless the operator says otherwise", async () => {
    const site = await rig.addSite({
      origin: answer({ vary: 'Accept-Language, User-Agent' }),
      settings: { cache: { ignoreVary: 'User-Agent' } },
    });
    const english = await site.get('/', { 'accept-language': 'en', 'user-agent': 'a' });
    expect(await site.why('/', { 'accept-language': 'de' })).toBe('miss new-variant');
    expect(await site.get('/', { 'accept-language': 'EN', 'user-agent': 'b' })).toMatchObject({
      cache: 'hit',
      text: english.text,
    });
  });
});

describe('static files', () => {
  test.each(['text/html', 'application/json'])(
    '/account/x.css answered with %s is not stored',
    async (type) => {
      const origin: Handler = ({ headers }, response) =>
        response.setHeader('content-type', type).end(`for ${headers.cookie}`);
      const site = await rig.addSite({ preset: 'wordpress', origin });
      const cookie = 'wordpress_logged_in_1=anna';
      expect(await site.get('/account/x.css', { cookie })).toMatchObject({
        cache: 'pass',
        reason: 'not-static',
        text: `for ${cookie}`,
      });
      expect(await site.get('/account/x.css')).toMatchObject({ cache: 'pass', text: 'for undefined' });
    },
  );

  test('they are keyed by their whole query, and under a CMS preset reach signed-in visitors too', async () => {
    const site = await rig.addSite({ preset: 'wordpress', origin: answer({ 'content-type': 'text/css' }) });
    await site.get('/style.css?ver=1');
    expect(await site.why('/style.css?ver=1', { cookie: 'wordpress_logged_in_1=anna' })).toBe('hit fresh');
    expect(await site.why('/style.css?ver=2')).toBe('miss not-cached');
  });

  test('they stay cached while page caching is off', async () => {
    const site = await rig.addSite({
      origin: answer({ 'content-type': 'text/css' }),
      settings: { cache: { enabled: false } },
    });
    await site.get('/a.css');
    expect([await site.why('/a.css'), await site.why('/')]).toEqual(['hit fresh', 'pass cache-off']);
  });
});
