import type { IncomingMessage } from 'node:http';
import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { serving } from '@/test/optimize/rig';
import { barrier, type Handler, type SiteOptions, type TestSite, useRig } from '@/test/proxy/rig';
import type { Page } from '@/test/support/http';
import { eventually } from '@/test/support/wait';

const rig = useRig();

const ESI = { 'surrogate-control': 'content="ESI/1.0"' };
const SHARED = { 'cache-control': 'public, s-maxage=600' };
const ALICE = { cookie: 'user=alice' };
const BOB = { cookie: 'user=bob' };

type Body = string | ((request: IncomingMessage) => string);

function respond(body: Body, headers: object = {}, status = 200): Handler {
  return (request, response) =>
    response
      .writeHead(status, { 'content-type': 'text/html', ...headers })
      .end(typeof body === 'string' ? body : body(request));
}

const shell = (body: string, headers: object = {}) => respond(body, { ...ESI, ...headers });
const include = (src: string, more = '') => `<esi:include src="${src}" ${more}/>`;
const who = (request: IncomingMessage) =>
  /(?:user|logged_in_1)=(\w+)/.exec(request.headers.cookie ?? '')?.[1] ?? 'guest';
const steps = (page: Page) => String(page.headers['x-warmfront-fragments']).replaceAll('; detail=', ' ');
const asked = (site: TestSite, url: string) => site.seen.filter((request) => request.url === url);

/** Pages ignore the cookie `user`, so every visitor gets the same shell. */
function addSite(files: Record<string, Handler>, options: SiteOptions = {}) {
  return rig.addSite({
    origin: serving(files),
    settings: { cache: { ignoreCookies: ['user'] } },
    ...options,
  });
}

describe('personal fragments', () => {
  test('the shell is a hit, and each visitor gets their own part, as private', async () => {
    const site = await addSite({
      '/shop/': shell(`<p>${include('me?a=1&amp;b')}</p><esi:remove>x</esi:remove><!--esi y-->`, {
        'cdn-cache-control': 'max-age=600',
        'last-modified': 'Mon, 01 Jan 2024 00:00:00 GMT',
      }),
      '/shop/me': respond(who),
    });
    expect((await site.get('/shop/', ALICE)).text).toBe('<p>alice</p> y');
    const page = await site.get('/shop/', BOB);
    expect([page.cache, page.text, steps(page)]).toEqual(['hit', '<p>bob</p> y', 'pass fragment-not-shared']);
    expect(page.headers['cache-control']).toBe('private, max-age=0, must-revalidate');
    for (const name of ['surrogate-control', 'cdn-cache-control', 'last-modified', 'expires'])
      expect(page.headers[name], name).toBeUndefined();
    expect((await site.get('/shop/')).text).toBe('<p>guest</p> y');
    expect(asked(site, '/shop/').map(who)).toEqual(['guest']);
    expect(asked(site, '/shop/me?a=1&b').map(who)).toEqual(['alice', 'bob', 'guest']);
  });

  test.each([
    [{ 'cache-control': 'max-age=600' }, 'fragment-not-shared'],
    [{ 'cache-control': 'private, s-maxage=600' }, 'private'],
    [{ ...SHARED, 'surrogate-control': 'no-store' }, 'no-store'],
    [{ 'surrogate-control': 'max-age=600;other' }, 'fragment-not-shared'],
    [{ ...SHARED, 'set-cookie': 'seen=1' }, 'set-cookie'],
  ])('%o is not shared, even where the origin is overridden', async (headers, reason) => {
    const site = await addSite(
      { '/': shell(include('/me')), '/me': respond(who, headers) },
      { settings: { cache: { overrideOrigin: true } } },
    );
    await site.get('/me');
    await site.get();
    expect(steps(await site.get())).toBe(`pass ${reason}`);
  });

  test('a response made with cookies is never stored, though the origin calls it public', async () => {
    const site = await addSite({ '/': shell(include('/me')), '/me': respond(who, SHARED) });
    const first = await site.get('/', ALICE);
    expect([first.text, first.headers['cache-control']]).toEqual([
      'alice',
      expect.stringMatching(/^private/),
    ]);
    const second = await site.get('/', BOB);
    expect([second.text, steps(second)]).toEqual(['guest', 'hit fresh']);
  });

  test("with Vary: Cookie, the guests' copy is for visitors without cookies alone", async () => {
    const site = await addSite(
      { '/': shell(include('/me')), '/me': respond(who, { ...SHARED, vary: 'Cookie' }) },
      { settings: { cache: { ignoreCookies: ['user'], ignoreVary: ['cookie'] } } },
    );
    const texts = [];
    for (const headers of [{}, ALICE, BOB, {}]) texts.push((await site.get('/', headers)).text);
    expect(texts).toEqual(['guest', 'alice', 'bob', 'guest']);
    expect(asked(site, '/me')).toHaveLength(3);
  });

  test("with Vary: Cookie, a guest's browser makes the guests' copy too", async () => {
    const site = await addSite({
      '/': shell(include('/me')),
      '/me': respond(who, { ...SHARED, vary: 'Cookie' }),
    });
    await eventually(async () => steps(await site.get('/', { referer: 'https://a.test/' })) === 'hit fresh');
  });

  test('what the origin shares with guests alone does not reach the signed-in', async () => {
    const site = await addSite(
      {
        '/': shell(include('/me') + include('/news')),
        '/me': (request, ...rest) => respond(who, who(request) === 'guest' ? SHARED : {})(request, ...rest),
        '/news': respond('!', SHARED),
      },
      { preset: 'wordpress' },
    );
    await site.get();
    await site.get('/', { cookie: 'wordpress_logged_in_1=alice' });
    const page = await site.get('/', { cookie: 'wordpress_logged_in_1=bob' });
    expect([page.reason, page.text]).toEqual(['signed-in', 'bob!']);
    expect(steps(page)).toBe('pass fragment-not-shared, hit fresh');
  });

  test("fragments see the page's new cookies, and their own reach only their visitor", async () => {
    const site = await addSite({
      '/in': shell(include('/me'), { 'set-cookie': ['user=carol; Path=/', 'old=; Max-Age=0'] }),
      '/': shell(include('/me') + include('/me')),
      '/me': (request, ...rest) =>
        respond(request.headers.cookie!, { 'set-cookie': `seen=${who(request)}` })(request, ...rest),
    });
    const posted = await site.get('/in', { cookie: 'user=alice; old=1; a=2' }, { method: 'POST', body: 'x' });
    expect(posted.text).toBe('a=2; user=carol');
    expect(posted.headers['set-cookie']).toEqual(['user=carol; Path=/', 'old=; Max-Age=0', 'seen=carol']);
    expect(asked(site, '/me')[0]).toMatchObject({ method: 'GET' });
    await site.get('/', ALICE);
    expect((await site.get('/', BOB)).headers['set-cookie']).toEqual(['seen=bob']);
  });
});

describe('shared fragments', () => {
  test.each([
    { 'cache-control': 's-maxage=600' },
    { 'cache-control': 'public, max-age=600' },
    { 'cdn-cache-control': 'max-age=600' },
    { 'surrogate-control': 'max-age=600+60;warmfront' },
  ])('%o is stored, and a purge of its flag leaves the page a hit', async (headers) => {
    let price = 1;
    const site = await addSite({
      '/': shell(include('/price?id=7')),
      '/price': respond(() => `${price}`, { ...headers, 'surrogate-key': 'product:7' }),
    });
    await site.get();
    price = 2;
    const hit = await site.get('/', ALICE);
    expect([hit.text, steps(hit), hit.headers['cache-control']]).toEqual([
      '1',
      'hit fresh',
      'max-age=0, must-revalidate',
    ]);
    await site.purge({ flags: ['product:7'] });
    const after = await site.get('/', { 'if-none-match': hit.headers.etag! });
    expect([after.cache, after.text, steps(after)]).toEqual(['hit', '2', 'miss purged']);
    expect(after.headers['surrogate-key']).toBeUndefined();
  });

  test('a fetch that a purge overtakes serves no later visitor', async () => {
    const [arrived, release] = [barrier(), barrier()];
    let price = 'old';
    const site = await addSite({
      '/': shell(include('/price')),
      '/price': async (...call) => {
        const made = respond(price, { ...SHARED, xkey: 'p' });
        arrived.open();
        if (price === 'old') await release.opened;
        made(...call);
      },
    });
    const early = site.get();
    await arrived.opened;
    price = 'new';
    await site.purge({ flags: ['p'] });
    expect((await site.get()).text).toBe('new');
    release.open();
    await early;
    expect((await site.get()).text).toBe('new');
  });

  test('fragments are fetched side by side, and once for a crowd', async () => {
    const both = barrier();
    let arrivals = 0;
    const part: Handler = async (request, ...rest) => {
      if (++arrivals === 2) both.open();
      await both.opened;
      respond(request.url!, SHARED)(request, ...rest);
    };
    const site = await addSite({ '/': shell(include('/a') + include('/b')), '/a': part, '/b': part });
    const pages = await Promise.all(Array.from({ length: 10 }, () => site.get()));
    expect([...new Set(pages.map(({ text }) => text))]).toEqual(['/a/b']);
    expect(arrivals).toBe(2);
  });

  test('a stale copy stands in for a failing origin, unless it was deleted', async () => {
    const files = { '/': shell(include('/a')), '/a': respond('a', { ...SHARED, xkey: 'a' }) };
    const site = await addSite(files);
    await site.get();
    files['/a'] = respond('down', {}, 503);
    await site.purge({ flags: ['a'], mode: 'expire' });
    expect(steps(await site.get())).toBe('grace stale-if-error');
    await site.purge({ flags: ['a'] });
    expect(await site.get()).toMatchObject({ status: 502, reason: 'fragment-status' });
  });

  test('a proxy that reads the page and its fragments from disk joins the same bytes', async () => {
    const site = await addSite({ '/': shell(`a${include('/b')}c`), '/b': respond('b', SHARED) });
    await site.get();
    await rig.proxy.context.store.flushed();
    for (const target of ['/', '/b']) rig.proxy.context.store.memory.forget({ siteId: site.id, target });
    const page = await site.get('/', { 'accept-encoding': 'gzip' });
    expect([gunzipSync(page.body).toString(), page.cache, steps(page)]).toEqual(['abc', 'hit', 'hit fresh']);
  });
});

describe('failures and limits', () => {
  test.each([
    [include('/none', 'alt="/ok"'), 200, 'ok'],
    [`a${include('/none', 'alt="/moved" onerror="continue"')}b`, 200, 'ab'],
    [include('/outer', 'alt="/ok"'), 200, 'ok'],
    [include('/none'), 502, 'fragment-status'],
    [include('/moved'), 502, 'fragment-status'],
    [include('http://elsewhere.test/ok'), 502, 'fragment-elsewhere'],
    [include('/\\elsewhere.test/ok'), 502, 'fragment-elsewhere'],
    [include('/_warmfront/bypass'), 502, 'fragment-elsewhere'],
    [include(''), 502, 'fragment-elsewhere'],
    [include('/'), 502, 'esi-too-deep'],
    [include('/ok').repeat(64), 200, 'ok'.repeat(64)],
    [include('/ok').repeat(65), 502, 'esi-too-many'],
    [include('/huge'), 502, 'esi-too-large'],
    ['<esi:remove>', 502, 'esi-invalid'],
    [`a${include('/saved-by-notepad')}`, 200, 'aok'],
    [include('/unmarked'), 200, include('/ok')],
  ])('case %#', async (markup, status, expected) => {
    const site = await addSite({
      '/': shell(markup),
      '/ok': respond('ok'),
      '/saved-by-notepad': respond('\uFEFFok'),
      '/outer': shell(`partly ${include('/none')}`),
      '/unmarked': respond(include('/ok')),
      '/moved': respond('', { location: '/ok' }, 302),
      '/huge': respond(() => 'x'.repeat(2 * 1024 * 1024 + 1)),
    });
    const page = await site.get();
    expect([page.status, status === 200 ? page.text : page.reason]).toEqual([status, expected]);
  });

  test('a fragment that hangs, before or within its body, gives way', async () => {
    const never = barrier();
    onTestFinished(never.open);
    const site = await addSite(
      {
        '/': shell(
          `a${include('/hangs', 'onerror="continue"')}${include('/trickles', 'onerror="continue"')}b`,
        ),
        '/needed': shell(include('/hangs')),
        '/hangs': (_request, response) => never.opened.then(() => response.end()),
        '/trickles': (_request, response) => response.write('part'),
      },
      { settings: { fragments: { timeoutSeconds: 1 } } },
    );
    const [optional, needed] = await Promise.all([site.get(), site.get('/needed')]);
    expect([optional.text, steps(optional)]).toEqual(['ab', 'pass fragment-timeout, pass fragment-timeout']);
    expect([needed.status, needed.reason]).toEqual([504, 'fragment-timeout']);
  });
});

describe('HTTP', () => {
  const long = 'Grüße. '.repeat(20_000);
  const files = {
    '/': ((_request, response) =>
      response
        .writeHead(200, { ...ESI, 'content-type': 'text/html', 'content-encoding': 'gzip', etag: '"shell"' })
        .end(gzipSync(long + include('/me') + include('/empty') + include('/news') + long))) as Handler,
    '/me': respond(who),
    '/empty': respond('', {}, 204),
    '/news': shell(`<${include('/me')}>`, SHARED),
  };
  const whole = (name: string) => `${long}${name}<${name}>${long}`;

  test('compression, validators, ranges and HEAD describe the assembled bytes', async () => {
    const site = await addSite(files);
    const plain = await site.get('/', ALICE);
    const zipped = await site.get('/', { ...ALICE, 'accept-encoding': 'br, gzip' });
    expect([plain.text, gunzipSync(zipped.body).toString()]).toEqual([whole('alice'), whole('alice')]);
    expect(zipped.body.length).toBeLessThan(2000);
    const etag = plain.headers.etag!;
    expect(zipped.headers.etag).not.toBe(etag);

    expect((await site.get('/', { ...ALICE, 'if-none-match': etag })).status).toBe(304);
    expect((await site.get('/', { ...BOB, 'if-none-match': etag })).text).toBe(whole('bob'));
    const later = 'Fri, 01 Jan 2100 00:00:00 GMT';
    expect((await site.get('/', { ...ALICE, 'if-modified-since': later })).status).toBe(200);

    const start = Buffer.byteLength(long);
    const range = { range: `bytes=${start}-${start + 5}`, 'if-range': etag };
    expect(await site.get('/', { ...ALICE, ...range })).toMatchObject({ status: 206, text: 'alice<' });
    expect((await site.get('/', { ...BOB, ...range })).status).toBe(200);
    const head = await site.get('/', ALICE, { method: 'HEAD' });
    expect([head.text, head.headers['content-length']]).toEqual(['', String(plain.body.length)]);
    for (const { headers } of asked(site, '/me'))
      expect([headers.range, headers['if-none-match']]).toEqual([undefined, undefined]);
  });

  test('a page that passes is assembled whole, and carries nothing of the shell', async () => {
    const site = await addSite(
      {
        ...files,
        '/': (request, response, count) =>
          request.headers.range
            ? respond('part', ESI, 206)(request, response, count)
            : files['/'](request, response, count),
      },
      { settings: {} },
    );
    const page = await site.get('/', { ...ALICE, range: 'bytes=0-3', 'accept-encoding': 'zstd, gzip' });
    expect([page.status, page.reason, page.headers.etag]).toEqual([200, 'unknown-cookie', undefined]);
    expect(gunzipSync(page.body).toString()).toBe(whole('alice'));
    expect(site.seen[0]!.headers['accept-encoding']).toBe('gzip');
    const { headers } = await site.get('/', ALICE, { method: 'HEAD' });
    expect([headers['content-length'], headers.etag]).toEqual([undefined, undefined]);
  });

  test('a slow shell is not streamed with its markup', async () => {
    const site = await addSite({
      '/': (_request, response) => {
        response.writeHead(200, { ...ESI, 'content-type': 'text/html' }).write(include('/me'));
        // Past the second after which other pages begin to stream.
        setTimeout(() => response.end('!'), 1200);
      },
      '/me': respond(who),
    });
    expect((await site.get()).text).toBe('guest!');
  });

  test('a shell that the origin confirms with a 304 keeps its includes', async () => {
    const site = await addSite(
      {
        '/': (request, response, count) =>
          request.headers['if-none-match'] === '"1"'
            ? response.writeHead(304).end()
            : shell(include('/me'), { etag: '"1"' })(request, response, count),
        '/me': respond(who),
      },
      { settings: { cache: { lifespanSeconds: 1, graceSeconds: 0 } } },
    );
    await eventually(async () => {
      const { reason, text } = await site.get();
      expect([reason, text]).toEqual(['revalidated', 'guest']);
    });
  });

  test('a page that asks for ESI and uses none is served as any other', async () => {
    const site = await addSite({ '/': shell(long) });
    // An assembled page is never sent as Brotli.
    await eventually(async () => {
      const { headers } = await site.get('/', { 'accept-encoding': 'br' });
      expect([headers['content-encoding'], headers['surrogate-control']]).toEqual(['br', undefined]);
    });
  });

  test.each([
    ['the default', {}, 'warmfront="ESI/1.0"', 'guest'],
    ['standard', { preset: 'standard' }, undefined, include('/me')],
    ['WordPress', { preset: 'wordpress' }, 'warmfront="ESI/1.0 tags/1"', 'guest'],
    [
      'a shop with ESI off',
      { preset: 'woocommerce', settings: { fragments: { esi: false } } },
      'warmfront="tags/1"',
      include('/me'),
    ],
    ['ESI off', { settings: { fragments: { esi: false } } }, undefined, include('/me')],
  ] as const)("under %s, the origin never sees a visitor's capability", async (_, options, offer, text) => {
    const site = await addSite({ '/': shell(include('/me'), SHARED), '/me': respond(who) }, options);
    const claimed = { 'surrogate-capability': 'x="ESI/1.0"', surrogate_capability: 'x="ESI/1.0"' };
    expect((await site.get('/', claimed)).text).toBe(text);
    const { headers } = site.seen[0]!;
    expect([headers['surrogate-capability'], headers.surrogate_capability]).toEqual([offer, undefined]);
  });
});
