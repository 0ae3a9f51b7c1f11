import { describe, expect, test } from 'vitest';
import { USER_AGENTS } from '@/lib/cache/request/devices';
import { eventually } from '@/test/support/wait';
import { answer, barrier, type Handler, PURGE_TOKEN, type TestSite, useRig } from './rig';

const rig = useRig();

/** Stores every target, runs `purge`, and returns those that are no longer fresh. */
async function cleared(site: TestSite, targets: string[], purge: () => Promise<unknown>) {
  for (const target of targets) await eventually(async () => (await site.get(target)).cache === 'hit');
  await purge();
  const outcomes: Record<string, string> = {};
  for (const target of targets) {
    const { cache } = await site.get(target);
    if (cache !== 'hit') outcomes[target] = cache!;
  }
  return outcomes;
}

/** Flags each page with its last path segment, and serves .css as a static file. */
const flagged: Handler = (request, response, count) => {
  const type = request.url!.endsWith('.css') ? 'text/css' : 'text/html';
  answer({ 'content-type': type, 'surrogate-key': request.url!.split('/').at(-1)! })(
    request,
    response,
    count,
  );
};

describe('selectors', () => {
  test('a flag matches whole, and * and ? are wildcards', async () => {
    const site = await rig.addSite({ origin: flagged });
    const targets = ['/item:1', '/item:12', '/item:123', '/other'];
    expect(await cleared(site, targets, () => site.purge({ flags: ['item:1'] }))).toEqual({
      '/item:1': 'miss',
    });
    expect(await cleared(site, targets, () => site.purge({ flags: ['item:1?'] }))).toEqual({
      '/item:12': 'miss',
    });
    expect(Object.keys(await cleared(site, targets, () => site.purge({ flags: ['item:*'] })))).toEqual(
      targets.slice(0, 3),
    );
  });

  test.each(['Surrogate-Key', 'xkey', 'Cache-Tag', 'Edge-Cache-Tag', 'X-Cache-Tags', 'X-LiteSpeed-Tag'])(
    '%s is read, and hidden',
    async (name) => {
      const site = await rig.addSite({
        origin: answer({ [name]: ['a b', `c,${Buffer.from('thé').toString('latin1')} , d`] }),
      });
      for (const flag of ['b', 'c', 'thé'])
        expect(await cleared(site, ['/'], () => site.purge({ flags: [flag] }))).toEqual({ '/': 'miss' });
      for (const target of ['/', '/new', '/?passes'])
        expect((await site.get(target)).headers[name.toLowerCase()]).toBeUndefined();
    },
  );

  test.each(['/fr/équipe/', '/fr/%c3%a9quipe', '/fr/e\u0301quipe/?utm_source=x#team'])(
    '%s clears the page',
    async (url) => {
      const site = await rig.addSite();
      const outcomes = await cleared(site, ['/fr/%C3%A9quipe/', '/fr/%C3%A9quipe/anna'], () =>
        site.purge({ urls: [`https://${site.host}${url}`] }),
      );
      expect(outcomes).toEqual({ '/fr/%C3%A9quipe/': 'miss' });
    },
  );

  test('a URL takes every device, cookie, encoding and query variant with it, stale ones too', async () => {
    const site = await rig.addSite({
      settings: { cache: { devices: 'mobile', varyCookies: ['c'], varyQuery: ['q'] } },
    });
    const variants: [string, Record<string, string>][] = [
      ['/p', { 'accept-encoding': 'br' }],
      ['/p', { 'user-agent': USER_AGENTS.mobile }],
      ['/p', { cookie: 'c=1' }],
      ['/p?q=1', {}],
    ];
    for (const variant of variants) await site.get(...variant);
    await site.purge({ urls: ['/p'], mode: 'expire' });
    await site.purge({ urls: ['/p'] });
    for (const variant of variants) expect(await site.why(...variant)).toBe('miss purged');
  });

  test('a varied parameter narrows a URL purge', async () => {
    const site = await rig.addSite({ preset: 'opencart' });
    const targets = ['/index.php?product_id=1', '/index.php?product_id=1&page=2', '/index.php?product_id=12'];
    expect(Object.keys(await cleared(site, targets, () => site.purge({ urls: [targets[0]] })))).toEqual(
      targets.slice(0, 2),
    );
  });

  test('clearing pages leaves static files unless asked, and other sites always', async () => {
    const [site, other] = [await rig.addSite({ origin: flagged }), await rig.addSite()];
    await other.get();
    const targets = ['/', '/a.css'];
    expect(await cleared(site, targets, () => site.purge({ all: true }))).toEqual({ '/': 'miss' });
    expect(await cleared(site, targets, () => site.purge({ prefixes: ['/'] }))).toEqual({ '/': 'miss' });
    expect(await cleared(site, targets, () => site.purge({ urls: ['/a.css'] }))).toEqual({
      '/a.css': 'miss',
    });
    expect(await cleared(site, targets, () => site.purge({ all: true, static: true }))).toEqual({
      '/': 'miss',
      '/a.css': 'miss',
    });
    expect(await other.why()).toBe('hit fresh');
  });

  test('the always-purge lists join a partial purge', async () => {
    const site = await rig.addSite({
      origin: flagged,
      settings: { purge: { alwaysUrls: '/a\n/news/(.*)', alwaysFlags: 'menu' } },
    });
    const outcomes = await cleared(site, ['/a', '/b', '/c', '/news/1', '/menu'], () =>
      site.purge({ urls: ['/b'] }),
    );
    expect(Object.keys(outcomes)).toEqual(['/a', '/b', '/news/1', '/menu']);
  });

  test('a post ID deletes the post and expires the pages that list it', async () => {
    const classes: Record<string, string> = {
      '/': 'home blog',
      '/post/': 'single single-post postid-17',
      '/other/': 'single single-post postid-170',
      '/category/news/': 'archive category category-news category-5',
    };
    const origin: Handler = ({ url }, response) =>
      url === '/feed/'
        ? response.setHeader('content-type', 'application/rss+xml').end('<rss/>')
        : response
            .setHeader('content-type', 'text/html')
            .end(`<html><body class="${classes[url!]}"></body></html>`);
    const site = await rig.addSite({ preset: 'wordpress', origin });
    expect(
      await cleared(site, [...Object.keys(classes), '/feed/'], () => site.purge({ postIds: [17] })),
    ).toEqual({
      '/post/': 'miss',
      '/': 'grace',
      '/category/news/': 'grace',
      '/feed/': 'grace',
    });
  });
});

describe('races', () => {
  test.each(['delete', 'expire'])(
    'a fetch that began before a purge (%s) does not make the old page fresh',
    async (mode) => {
      const [arrived, release] = [barrier(), barrier()];
      const site = await rig.addSite({
        origin: async (_request, response) => {
          arrived.open();
          await release.opened;
          response.setHeader('xkey', 'item').end('old');
        },
      });
      const slow = site.get();
      await arrived.opened;
      await site.purge({ flags: ['item'], mode });
      site.origin = (_request, response) => response.end('new');
      release.open();
      expect((await slow).text).toBe('old');
      expect(await site.get()).toMatchObject(
        mode === 'delete' ? { cache: 'miss', text: 'new' } : { cache: 'grace' },
      );
      await eventually(async () => expect(await site.get()).toMatchObject({ cache: 'hit', text: 'new' }));
    },
  );

  test('a request after the purge does not wait for the old fetch, which cannot overwrite its page', async () => {
    const [arrived, release] = [barrier(), barrier()];
    const site = await rig.addSite({
      origin: async (_request, response, count) => {
        arrived.open();
        if (count === 1) await release.opened;
        response.end(count === 1 ? 'old' : 'new');
      },
    });
    const slow = site.get();
    await arrived.opened;
    await site.purge({ all: true, mode: 'expire' });
    expect((await site.get()).text).toBe('new');
    release.open();
    await slow;
    expect(await site.get()).toMatchObject({ cache: 'hit', text: 'new' });
  });

  test('nor does a 304 that began before it', async () => {
    const [arrived, release] = [barrier(), barrier()];
    const site = await rig.addSite({
      preset: 'standard',
      origin: answer({ etag: '"1"', 'cache-control': 'no-cache' }),
    });
    await site.get();
    site.origin = async (_request, response) => {
      arrived.open();
      await release.opened;
      response.writeHead(304, { 'cache-control': 'max-age=600' }).end();
    };
    const slow = site.get();
    await arrived.opened;
    await site.purge({ urls: ['/'] });
    release.open();
    expect(await slow).toMatchObject({ reason: 'revalidated', text: 'response 1' });
    site.origin = answer({ 'cache-control': 'max-age=600' });
    expect(await site.get()).toMatchObject({ cache: 'miss', text: 'response 3' });
    expect(site.seen[2]!.headers['if-none-match']).toBeUndefined();
  });

  test('a deleted page is not served even when the origin then fails', async () => {
    const site = await rig.addSite();
    await site.get();
    await site.purge({ all: true });
    site.origin = answer({}, 500);
    expect((await site.get()).status).toBe(500);
  });
});

describe('writes', () => {
  test('a successful write clears its URL and its Location once, and a failed one nothing', async () => {
    const site = await rig.addSite();
    const post = (target: string, status: number) => async () => {
      const usual = site.origin;
      site.origin = answer({ location: `http://${site.host}/post/#comment-1` }, status);
      expect(await site.why(target, {}, { method: 'POST', body: 'a=1' })).toBe('pass method');
      site.origin = usual;
    };
    const targets = ['/form', '/post/', '/other'];
    expect(await cleared(site, targets, post('/form', 422))).toEqual({});
    expect(await cleared(site, targets, post('/form', 303))).toEqual({ '/form': 'miss', '/post/': 'miss' });
    const logged = () => rig.connection.sql<any>(`SELECT selector FROM purge WHERE site_id = $1`, [site.id]);
    await eventually(async () => (await logged()).flatMap(({ selector }) => selector.writes).length === 2);
    await rig.proxy.context.controlPlane.follow();
    expect(await site.why('/post/')).toBe('hit fresh');
  });
});

describe('purge plugins', () => {
  const targets = ['/', '/shop', '/shop/', '/shop/a', '/shopping', '/p-12', '/p-123'];
  const shop = ['/shop', '/shop/', '/shop/a'];

  test.each([
    ['PURGE', '/shop/', { 'x-purge-method': 'default' }, ['/shop', '/shop/']],
    ['PURGE', '/', {}, ['/']],
    ['PURGE', '/shop/.*', { 'x-purge-method': 'regex' }, shop],
    ['PURGE', '/shop/*', {}, shop],
    ['PURGE', '/shop/index-https.html/.*', {}, ['/shop', '/shop/']],
    ['PURGE', '/.*', {}, targets],
    ['PURGE', '/*', {}, targets],
    ['PURGE', '/purgeall', {}, targets],
    ['GET', '/purge/shop/a', {}, ['/shop/a']],
    ['PURGE', '/never-cached', {}, []],
  ])('%s %s', async (method, target, headers, gone) => {
    const site = await rig.addSite({
      origin: flagged,
      settings: { purge: { allowFrom: ['127.0.0.1'], allowGet: true } },
    });
    const purge = async () =>
      expect((await site.get(target, { ...headers, host: `${site.host}:80` }, { method })).status).toBe(200);
    expect(await cleared(site, targets, purge)).toEqual(Object.fromEntries(gone.map((one) => [one, 'miss'])));
  });

  test('tag mode expires whole tags', async () => {
    const site = await rig.addSite({ origin: flagged });
    const headers = {
      'x-purge-method': 'tags',
      'x-cache-tags-pattern': 'p-12|t-3',
      'x-purge-token': PURGE_TOKEN,
    };
    expect(await cleared(site, targets, () => site.get('/', headers, { method: 'PURGE' }))).toEqual({
      '/p-12': 'grace',
    });
    expect(
      (await site.get('/', { ...headers, 'x-cache-tags-pattern': '' }, { method: 'PURGE' })).status,
    ).toBe(400);
  });

  test.each([
    ['no list', {}, {}, 403],
    ['a wrong token', {}, { 'x-purge-token': 'guess' }, 403],
    ['a bearer token', {}, { authorization: `Bearer ${PURGE_TOKEN}` }, 200],
    ['a forged address', { purge: { allowFrom: '10.0.0.5' } }, { 'x-forwarded-for': '10.0.0.5' }, 403],
    [
      'a visitor behind a local terminator',
      { purge: { allowFrom: '127.0.0.1' } },
      { 'x-forwarded-for': '203.0.113.9' },
      403,
    ],
    ['the same, by X-Real-IP', { purge: { allowFrom: '127.0.0.1' } }, { 'x-real-ip': '203.0.113.9' }, 403],
    ['the same, by Forwarded', { purge: { allowFrom: '127.0.0.1' } }, { forwarded: 'for=203.0.113.9' }, 403],
    [
      'a claim through a trusted proxy',
      { purge: { allowFrom: '10.0.0.0/8' }, network: { trustedProxies: '127.0.0.1' } },
      { 'x-forwarded-for': '10.0.0.5, 203.0.113.9' },
      403,
    ],
    [
      'a sender behind a trusted proxy',
      { purge: { allowFrom: '10.0.0.0/8' }, network: { trustedProxies: '127.0.0.1' } },
      { 'x-forwarded-for': '10.0.0.5' },
      200,
    ],
  ])('%s', async (_name, settings, headers, status) => {
    const site = await rig.addSite({ settings });
    await site.get();
    expect((await site.get('/', headers, { method: 'PURGE' })).status).toBe(status);
    expect((await site.get()).cache).toBe(status === 200 ? 'miss' : 'hit');
  });

  test('GET /purge/ is an ordinary page until it is switched on', async () => {
    const site = await rig.addSite({ settings: { purge: { allowFrom: '127.0.0.1' } } });
    expect(await site.why('/purge/a')).toBe('miss not-cached');
  });
});
