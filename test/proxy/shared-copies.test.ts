import { once } from 'node:events';
import { request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { USER_AGENTS } from '@/lib/cache/request/devices';
import { eventually } from '@/test/support/wait';
import { answer, barrier, type Handler, type TestSite, useRig } from './rig';

const rig = useRig();

const HTML = { 'content-type': 'text/html' };
const BROWSER = {
  'user-agent': 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',
  accept: 'text/html',
  'accept-language': 'en-US,en;q=0.5',
  referer: 'https://mail.test/',
};
const trusting = { network: { trustedProxies: ['127.0.0.1'] } };

describe('the request that makes a copy', () => {
  const echo: Handler = ({ headers }, response) => response.writeHead(200, HTML).end(JSON.stringify(headers));

  test('is the same whoever comes first', async () => {
    const site = await rig.addSite({ preset: 'wordpress', origin: echo, settings: trusting });
    await site.get('/a', {
      ...BROWSER,
      ...{ 'cf-ipcountry': 'DE', 'x-country-code': 'DE', 'x-never-heard-of': '1', 'sec-ch-ua-mobile': '?1' },
      ...{
        'x-forwarded-for': '203.0.113.9',
        'x-real-ip': '203.0.113.9',
        'accept-encoding': 'br',
        cookie: 'a=1',
      },
    });
    await site.get('/b');
    const [first, second] = [await site.get('/a'), await site.get('/b')];
    expect(first).toMatchObject({ cache: 'hit', text: second.text });
  });

  test('holds a header that the operator lists, and its copies are kept apart', async () => {
    const site = await rig.addSite({ origin: echo, settings: { cache: { varyHeaders: ['X-Plan'] } } });
    for (const cache of ['miss', 'hit']) {
      for (const plan of ['gold', 'free']) {
        const page = await site.get('/', { 'x-plan': plan });
        expect([page.cache, JSON.parse(page.text)['x-plan']]).toEqual([cache, plan]);
      }
    }
  });

  test("is the visitor's own under the standard preset", async () => {
    const site = await rig.addSite({ preset: 'standard', origin: echo });
    expect(JSON.parse((await site.get('/', BROWSER)).text)).toMatchObject({
      ...BROWSER,
      'x-forwarded-for': '127.0.0.1',
    });
  });

  test.each([
    ['rsc', {}],
    ['x-any-framework', { 'sec-fetch-dest': 'empty' }],
  ])("a script's request with %s gets its data, and browsers get the page", async (name, more) => {
    const origin: Handler = ({ headers }, response) =>
      response.writeHead(200, { 'content-type': headers[name] ? 'text/x-component' : 'text/html' }).end('x');
    const site = await rig.addSite({ origin });
    for (let round = 0; round < 2; round++) {
      const data = await site.get('/', { [name]: '1', accept: '*/*', ...more });
      expect(data.headers['content-type']).toBe('text/x-component');
      expect((await site.get('/', BROWSER)).headers['content-type']).toBe('text/html');
    }
  });

  test('each site that uses a font gets its own Access-Control-Allow-Origin', async () => {
    const origin: Handler = ({ headers }, response) =>
      response
        .writeHead(200, { 'content-type': 'font/woff2', 'access-control-allow-origin': headers.origin ?? '' })
        .end('x');
    const site = await rig.addSite({ origin });
    for (const cache of ['miss', 'hit']) {
      for (const user of ['https://a.test', 'https://b.test'])
        expect(await site.get('/f.woff2', { origin: user })).toMatchObject({
          cache,
          headers: { 'access-control-allow-origin': user, vary: 'Origin' },
        });
    }
  });
});

describe('Vary', () => {
  test('a visitor who passes a stale copy gets an origin connection before its revalidation does', async () => {
    const site = await rig.addSite({
      preset: 'wordpress',
      settings: { cache: { keyChecks: false }, network: { originConnections: 1 } },
      origin: answer({ ...HTML, vary: 'Cookie' }),
    });
    await site.get();
    await site.purge({ urls: ['/'], mode: 'expire' });
    expect(await site.why('/', { cookie: 'unlisted=1' })).toBe('pass vary-cookie');
    await eventually(() => site.seen.length === 3);
    expect(site.seen.map(({ headers }) => headers.cookie)).toEqual([undefined, 'unlisted=1', undefined]);
  });

  const redirectsGermans: Handler = ({ headers }, response) =>
    headers['accept-language']?.startsWith('de')
      ? response.writeHead(302, { location: '/de/', vary: 'Accept-Language' }).end()
      : response.writeHead(200, HTML).end('English');

  test('holds for every copy of a URL once one response has named it', async () => {
    const site = await rig.addSite({ origin: redirectsGermans });
    const statuses = [];
    for (const language of ['de', 'en', 'de', undefined, 'fr', 'de-AT', 'de'])
      statuses.push((await site.get('/', language ? { 'accept-language': language } : {})).status);
    expect(statuses).toEqual([302, 200, 302, 200, 200, 302, 302]);
    for (const language of ['de', 'en'])
      await eventually(async () => (await site.why('/', { 'accept-language': language })) === 'hit fresh');
  });

  test('holds for the copies of other variants, and for those that were stored before', async () => {
    const origin: Handler = ({ headers }, response) =>
      response.writeHead(200, headers.cookie ? { vary: 'X-Theme' } : {}).end(String(headers['x-theme']));
    const site = await rig.addSite({ origin, settings: { cache: { varyCookies: ['a'] } } });
    await site.get('/');
    await site.get('/', { cookie: 'a=1' });
    expect(await site.get('/', { 'x-theme': 'dark' })).toMatchObject({ cache: 'miss', text: 'dark' });
    expect(await site.get('/')).toMatchObject({ cache: 'hit', text: 'undefined' });
  });

  test('tells languages apart by their order', async () => {
    const origin: Handler = ({ headers }, response) =>
      response.setHeader('vary', 'accept-language').end(headers['accept-language']?.slice(0, 2));
    const site = await rig.addSite({ origin });
    expect((await site.get('/', { 'accept-language': 'de,en' })).text).toBe('de');
    expect((await site.get('/', { 'accept-language': 'en,de' })).text).toBe('en');
    expect(await site.get('/', { 'accept-language': 'en;q=0.3, de' })).toMatchObject({
      cache: 'hit',
      text: 'de',
    });
  });

  test.each([{ vary: 'Cookie' }, {}])(
    'a gate that redirects with %j lets the admitted visitor in',
    async (more) => {
      const origin: Handler = ({ headers }, response) =>
        headers.cookie?.includes('gate=ok')
          ? response.writeHead(200, HTML).end('the post')
          : response.writeHead(302, { location: '/gate', ...more }).end();
      const site = await rig.addSite({ preset: 'wordpress', origin });
      expect((await site.get('/post/')).status).toBe(302);
      for (let visitor = 0; visitor < 30; visitor++)
        expect((await site.get('/post/', { cookie: `gate=wrong${visitor}` })).status).toBe(302);
      expect((await site.get('/post/', { cookie: 'gate=ok' })).text).toBe('the post');
      expect((await site.get('/post/', { cookie: 'my%20gate=ok' })).text).toBe('the post');
      expect(await site.why('/post/', { cookie: '_ga=1' })).toBe('hit fresh');
    },
  );
});

describe('language, currency and consent cookies', () => {
  test("a visitor who follows the site's link to another language is not sent back", async () => {
    const origin: Handler = ({ headers }, response) =>
      headers.referer?.includes(headers.host!)
        ? response.end('English')
        : response.writeHead(302, { location: '/fr/' }).end();
    const site = await rig.addSite({ preset: 'wordpress', origin });
    const cookie = 'pll_language=fr';
    for (let round = 0; round < 2; round++) {
      expect((await site.get('/', { cookie, referer: `http://${site.host}/fr/` })).text).toBe('English');
      expect(await site.get('/', { cookie, referer: 'https://search.test/' })).toMatchObject({
        status: 302,
        cache: 'hit',
      });
    }
  });

  test.each([
    ['wordpress', 'pll_language=fr'],
    ['woocommerce', 'wcml_client_currency=EUR'],
    ['opencart', 'policy=1'],
  ] as const)('under %s, %s gets its own page from the cache', async (preset, cookie) => {
    const origin: Handler = ({ headers }, response) =>
      response.setHeader('vary', 'Cookie').end(headers.cookie ?? 'default');
    const site = await rig.addSite({ preset, origin });
    await site.get('/');
    for (const cache of ['miss', 'hit'])
      expect(await site.get('/', { cookie })).toMatchObject({ cache, text: cookie });
  });

  test('a language cookie that is set whenever it is missing costs no hits, unless it looks like a session', async () => {
    const site = await rig.addSite({
      preset: 'wordpress',
      origin: ({ headers, url }, response) =>
        response
          .writeHead(
            200,
            headers.cookie
              ? {}
              : { 'set-cookie': `pll_language=${url === '/' ? 'en' : '8f2a9c41d7e6'}; path=/` },
          )
          .end('page'),
    });
    for (const cache of ['miss', 'hit']) {
      expect(await site.get('/')).toMatchObject({
        cache,
        headers: { 'set-cookie': ['pll_language=en; path=/'] },
      });
      const holder = await site.get('/', { cookie: 'pll_language=fr' });
      expect([holder.cache, holder.headers['set-cookie']]).toEqual([cache, undefined]);
    }
    expect(await site.why('/other')).toBe('pass set-cookie');
  });
});

describe('a response that cannot be stored', () => {
  const personal: Handler = ({ headers }, response) =>
    response
      .writeHead(200, { ...HTML, 'cache-control': 'private' })
      .end(`${headers['accept-language']} ${headers['x-forwarded-for']}`);

  test("is the answer to the visitor's own request, which later visitors send at once", async () => {
    const site = await rig.addSite({ origin: personal, settings: trusting });
    const visit = (target: string) =>
      site.get(target, { 'accept-language': 'en', 'x-forwarded-for': '203.0.113.9' });
    for (const target of ['/my/1', '/my/2', '/my/3', '/my/4'])
      expect(await visit(target)).toMatchObject({ reason: 'private', text: 'en 203.0.113.9' });
    const before = site.seen.length;
    for (const target of ['/my/1', '/my/5']) expect((await visit(target)).text).toBe('en 203.0.113.9');
    expect(site.seen).toHaveLength(before + 2);
  });

  test('does not keep a page that can be stored out of the cache', async () => {
    const site = await rig.addSite({ origin: personal });
    for (const page of [1, 2, 3, 4]) await site.get(`/my/${page}`, BROWSER);
    site.origin = ({ headers }, response) => response.end(String(headers.referer));
    expect(await site.get('/my/help', BROWSER)).toMatchObject({ cache: 'miss', text: BROWSER.referer });
    expect(await site.get('/my/help', BROWSER)).toMatchObject({ cache: 'hit', text: 'undefined' });
  });

  test('is unpacked for a visitor who does not read gzip', async () => {
    const origin: Handler = (_request, response) =>
      response
        .writeHead(200, { 'content-encoding': 'gzip', 'cache-control': 'no-store' })
        .end(gzipSync('plain'));
    const page = await (await rig.addSite({ origin })).get('/');
    expect([page.text, page.headers['content-encoding']]).toEqual(['plain', undefined]);
  });

  type Answer = [status: number, headers: Record<string, string>, body: string];
  const unstored = { ...HTML, 'cache-control': 'no-store' };
  const signsIn: Answer = [302, { location: '/account', 'set-cookie': 'session=anna' }, ''];

  describe.each<[string, Answer, Answer]>([
    ['signs in, and is then gone', signsIn, [410, {}, 'Gone']],
    ['signs in, and then leads to the form', signsIn, [302, { location: '/login?expired' }, '']],
    [
      'signs in on a page',
      [200, { ...HTML, 'set-cookie': 'session=anna' }, 'Welcome'],
      [200, unstored, 'Expired'],
    ],
    ['shows a secret', [200, unstored, 'The secret'], [404, {}, 'Gone']],
    [
      'is a download',
      [200, { 'content-disposition': 'attachment', 'cache-control': 'no-store' }, 'file'],
      [403, {}, ''],
    ],
  ])('a one-time link that %s', (_, first, later) => {
    const oneTime: Handler = (_request, response, count) => {
      const [status, headers, body] = count === 1 ? first : later;
      response.writeHead(status, headers).end(body);
    };

    test.each([
      ['?utm_source=mail', {}],
      ['', { cookie: '_ga=1' }],
      ['', { ...BROWSER, 'accept-language': 'de', cookie: 'unheard=of' }],
    ])('works with %s %j', async (query, headers) => {
      const site = await rig.addSite({ preset: 'wordpress', origin: oneTime });
      const page = await site.get(`/login/TOKEN${query}`, headers);
      expect([page.status, page.headers['set-cookie']?.[0], page.text]).toEqual([
        first[0],
        first[1]['set-cookie'],
        first[2],
      ]);
    });
  });

  test.each([
    [{ vary: 'Accept-Language' }, BROWSER],
    [{ vary: 'Cookie' }, { cookie: 'unheard=of' }],
    [{}, { 'accept-language': 'de' }],
  ])('a one-time link whose answer can be stored, with %j, works for %j', async (more, headers) => {
    const origin: Handler = (_request, response, count) =>
      response
        .writeHead(count === 1 ? 200 : 410, { ...HTML, ...more })
        .end(count === 1 ? 'Confirmed' : 'Gone');
    const site = await rig.addSite({ preset: 'wordpress', origin });
    expect(await site.get('/confirm/TOKEN', headers)).toMatchObject({ status: 200, text: 'Confirmed' });
  });

  test("a member is not given the guests' redirect and session", async () => {
    const origin: Handler = ({ headers }, response) =>
      headers.cookie
        ? response.writeHead(200, { 'content-type': 'image/png', 'cache-control': 'private' }).end('theirs')
        : response.writeHead(302, { location: '/login', 'set-cookie': 'PHPSESSID=new' }).end();
    const site = await rig.addSite({ preset: 'wordpress', origin });
    const page = await site.get('/files/a.png', { cookie: 'wordpress_logged_in_1=anna' });
    expect([page.text, page.headers['set-cookie']]).toEqual(['theirs', undefined]);
  });

  test("a redirect that picks a language and remembers it picks the visitor's", async () => {
    const origin: Handler = ({ headers: { 'accept-language': language = 'en' } }, response) =>
      response.writeHead(302, { location: `/${language}/shop`, 'set-cookie': `lang=${language}` }).end();
    const page = await (await rig.addSite({ origin })).get('/shop', { 'accept-language': 'de' });
    expect([page.headers.location, page.headers['set-cookie']]).toEqual(['/de/shop', ['lang=de']]);
  });

  test('a sign-in link reaches the origin once, and keeps its campaign', async () => {
    const site = await rig.addSite({ origin: answer(signsIn[1], 302) });
    const page = await site.get('/login/TOKEN?utm_source=mail', { ...BROWSER, cookie: '_ga=1' });
    expect([page.headers.location, site.seen.length]).toEqual(['/account?utm_source=mail', 1]);
  });

  test('a link that confirms once, with only its words to show it, works', async () => {
    const origin: Handler = (_request, response, count) =>
      response
        .writeHead(200, unstored)
        .end(`<input value="${count}">${count === 1 ? 'Confirmed' : 'Expired'}`);
    expect((await (await rig.addSite({ origin })).get('/confirm/TOKEN', BROWSER)).text).toContain(
      'Confirmed',
    );
  });

  test('a visitor whom the origin refuses is not given what it answers others', async () => {
    const origin: Handler = ({ headers }, response) =>
      response.writeHead(headers.referer ? 403 : 200, unstored).end();
    expect((await (await rig.addSite({ origin })).get('/page', BROWSER)).status).toBe(403);
  });
});

describe('a bad render', () => {
  const page =
    (body: string, type = 'text/html'): Handler =>
    (_request, response) =>
      response.writeHead(200, { 'content-type': type }).end(body);
  const WHOLE = '<html><body><main><p>Good</p></main></body></html>';
  const OPEN = `<!doctype html><title>A</title><main>${'<p>Good'.repeat(20)}</main>`;

  async function revalidated(site: TestSite, next: Handler, target = '/') {
    await site.get(target);
    site.origin = next;
    return site.warm({ target, renewBefore: Date.now() + 1000 });
  }

  test.each([
    [WHOLE, ''],
    [WHOLE, '\n'],
    [WHOLE, '<html><body><main><p>Go'],
    [WHOLE, '<br /><b>Fatal error</b>: Uncaught Error in index.php'],
    [WHOLE, '<html><script>w.write("</html>")</script><main>Fatal error: Uncaught'],
    [OPEN, '<!doctype html><title>A</title><main><p>Go'],
    [OPEN, `${OPEN}\nFatal error: Allowed memory size exhausted`],
  ])('does not replace %j with %j, and counts against the origin', async (good, bad) => {
    const site = await rig.addSite({ origin: page(good) });
    expect(await revalidated(site, page(bad))).toMatchObject({ result: 'failed', reason: 'incomplete-page' });
    expect(await site.get()).toMatchObject({ cache: 'hit', text: good });
    await site.purge({ all: true, mode: 'expire' });
    await eventually(async () =>
      expect(await site.get()).toMatchObject({ reason: 'stale-if-error', text: good }),
    );
    await eventually(async () => {
      const spans = await rig.connection.sql(
        `SELECT FROM stat_span WHERE site_id = $1 AND origin_failure = 'incomplete-page'`,
        [site.id],
      );
      expect(spans).not.toEqual([]);
    });
    site.origin = page(good.replace('Good', 'Better'));
    await eventually(async () => expect((await site.get()).text).toContain('Better'));
  });

  test('is not stored after a purge, or on a cold URL', async () => {
    const site = await rig.addSite({ origin: page(WHOLE) });
    await site.get();
    await site.purge({ all: true });
    site.origin = page('<html><body><main>');
    expect(await site.why()).toBe('pass incomplete-page');
    site.origin = page('');
    expect(await site.why('/cold')).toBe('pass incomplete-page');
  });

  test('an empty file does not replace a good one', async () => {
    const site = await rig.addSite({ origin: page('a{}', 'text/css') });
    expect(await revalidated(site, page('', 'text/css'), '/a.css')).toMatchObject({
      reason: 'incomplete-page',
    });
    expect((await site.get('/a.css')).text).toBe('a{}');
  });

  test('a site that always leaves out end tags is cached and revalidated', async () => {
    const site = await rig.addSite({ origin: page(OPEN) });
    const shorter = '<!doctype html><title>A</title><main><p>Short</main>';
    expect(await revalidated(site, page(shorter))).toMatchObject({ result: 'stored' });
    expect(await site.get()).toMatchObject({ cache: 'hit', text: shorter });
  });
});

test.each(['generic', 'standard'] as const)(
  "under %s, a policy's nonce stays the one in the body",
  async (preset) => {
    const origin: Handler = ({ headers }, response, count) =>
      response
        .writeHead(headers['if-none-match'] ? 304 : 200, {
          ...{ etag: '"same"', 'cache-control': 's-maxage=1, must-revalidate' },
          'content-security-policy': `script-src 'nonce-n${count}'`,
        })
        .end(`<script nonce="n${count}"></script>`);
    const site = await rig.addSite({ preset, origin });
    await site.get();
    const page = await eventually(async () => {
      const latest = await site.get();
      return site.seen.length > 1 && latest;
    });
    expect(page.headers['content-security-policy']).toBe(
      `script-src 'nonce-${/"(n\d+)"/.exec(page.text)![1]}'`,
    );
  },
);

test('Surrogate-Control: no-store keeps a page out, unless it is for another surrogate', async () => {
  const site = await rig.addSite({ origin: answer({ 'surrogate-control': 'no-store' }) });
  expect(await site.why('/a')).toBe('pass no-store');
  site.origin = answer({ 'surrogate-control': 'no-store;other' });
  expect(await site.why('/b')).toBe('miss not-cached');
});

describe('a URL with parameters that are on no list', () => {
  const PUBLIC = 'public, max-age=300';

  test('is cached by its whole query, for as long as the origin says, when it is a public file', async () => {
    const origin: Handler = ({ url }, response) =>
      response
        .writeHead(200, {
          'content-type': url!.includes('page') ? 'text/html' : 'text/css',
          'cache-control': PUBLIC,
        })
        .end(url);
    const site = await rig.addSite({ origin });
    expect(await site.why('/load.php?modules=a')).toBe('pass unknown-query');
    const hit = await site.get('/load.php?modules=a&utm_source=x');
    expect(hit).toMatchObject({
      cache: 'hit',
      text: '/load.php?modules=a',
      headers: { 'cache-control': PUBLIC },
    });
    expect(Number(/ttl=(\d+)/.exec(String(hit.headers['cache-status']))![1])).toBeLessThanOrEqual(300);
    expect(await site.get('/load.php?modules=b')).toMatchObject({
      cache: 'miss',
      text: '/load.php?modules=b',
    });
    for (let round = 0; round < 2; round++)
      expect(await site.why('/load.php?page')).toBe('pass unknown-query');
    await site.purge({ urls: ['/load.php'] });
    expect(await site.why('/load.php?modules=a')).toBe('miss purged');
  });

  test.each([
    ['text/html', PUBLIC],
    ['application/json', PUBLIC],
    ['image/png', 'max-age=300'],
    ['image/png', 'public'],
    ['image/png', 'public, no-store, max-age=300'],
  ])('passes when it is %s with %s, whatever the settings override', async (type, cacheControl) => {
    const origin = answer({ 'content-type': type, 'cache-control': cacheControl });
    const site = await rig.addSite({ origin, settings: { cache: { overrideOrigin: true } } });
    for (const text of ['response 1', 'response 2'])
      expect(await site.get('/get.php?id=1')).toMatchObject({ reason: 'unknown-query', text });
  });
});

describe('a range of a file that is still arriving', () => {
  const video = Buffer.alloc(2_000_000, 'abcdefg');

  test.each([
    ['bytes=0-1', 0, 1, false],
    ['bytes=1999990-', 1_999_990, 1_999_999, true],
  ])('%s comes before the rest, which is then stored', async (range, start, end, originHasRanges) => {
    const rest = barrier();
    const site = await rig.addSite({
      async origin({ headers }, response) {
        response.setHeader('content-type', 'video/mp4');
        if (headers.range && originHasRanges)
          return response
            .writeHead(206, { 'content-range': `bytes ${start}-${end}/${video.length}` })
            .end(video.subarray(start));
        response.setHeader('content-length', video.length).write(video.subarray(0, 1000));
        await rest.opened;
        response.end(video.subarray(1000));
      },
    });
    const page = await site.get('/a.mp4', { range });
    expect([page.status, page.headers['content-range']]).toEqual([206, `bytes ${start}-${end}/2000000`]);
    expect(page.body).toEqual(video.subarray(start, end + 1));
    rest.open();
    expect((await site.get('/a.mp4')).body.equals(video)).toBe(true);
    expect(await site.why('/a.mp4', { range })).toBe('hit fresh');
  });
});

test('a range does not wait for a copy that turns out to be for others', async () => {
  const site = await rig.addSite({
    origin({ headers }, response) {
      response.setHeader('content-type', 'video/mp4').setHeader('vary', 'User-Agent');
      if (headers.range) response.writeHead(206, { 'content-range': 'bytes 0-1/9000' }).end('ab');
      else response.setHeader('content-length', 9000).write('a');
    },
  });
  expect(await site.get('/a.mp4', { ...BROWSER, range: 'bytes=0-1' })).toMatchObject({
    status: 206,
    text: 'ab',
  });
});

test("a miss passes the origin's 103 on, and a hit has none", async () => {
  const site = await rig.addSite({
    origin(incoming, response, count) {
      response.writeEarlyHints({ link: '</a.css>; rel=preload; as=style' });
      answer()(incoming, response, count);
    },
  });
  for (const expected of [[103], []]) {
    const interim: number[] = [];
    const headers = { host: site.host, 'user-agent': USER_AGENTS.desktop };
    const sent = request({ host: '127.0.0.1', port: rig.proxy.port, headers, agent: false });
    const [response] = await once(
      sent.on('information', ({ statusCode }) => interim.push(statusCode)).end(),
      'response',
    );
    await buffer(response);
    expect(interim).toEqual(expected);
  }
});

test('a header with bytes past ASCII is relayed as it came, with or without a length', async () => {
  const origin: Handler = (_request, response) => {
    response.writeHead(200, { 'x-note': 'caf\xe9' }).write(Buffer.from('a'));
    response.end();
  };
  expect((await (await rig.addSite({ origin })).get('/?passes')).headers['x-note']).toBe('caf\xe9');
});
