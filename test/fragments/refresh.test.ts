import type { IncomingMessage } from 'node:http';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { patchLayer } from '@/lib/contracts/settings/resolve';
import { page, serving, useOptimizer } from '@/test/optimize/rig';
import type { Handler, TestSite } from '@/test/proxy/rig';

const { rig, open, queued, finish } = useOptimizer();

const CART = { cookie: 'woocommerce_items_in_cart=2' };
const fragments = { selectors: ['.cart'], cookies: ['woocommerce_items_*'] };
const hasCart = (request: IncomingMessage) => request.headers.cookie?.includes('items_in_cart') ?? false;

/** A page with one body for guests and another for visitors with a cart. */
function twoFaced(guest: string, visitor: string, headers: object = {}, head = ''): Handler {
  return (request, response) =>
    response
      .writeHead(200, { 'content-type': 'text/html', ...headers })
      .end(page(hasCart(request) ? visitor : guest, head));
}

const cartPage = (headers: object = {}, head = '') =>
  twoFaced('<p class="cart">Empty</p>', '<p class="cart"><b>2 für 9 €</b></p>', headers, head);

function addSite(files: Record<string, string | Handler>, settings: object = {}) {
  return rig.addSite({ preset: 'woocommerce', origin: serving(files), settings: { fragments, ...settings } });
}

/** Opens a page with an HttpOnly cart cookie, and waits for the refresh to end. */
async function shop(site: TestSite, target = '/') {
  const cookie = { name: 'woocommerce_items_in_cart', value: '2', domain: site.host, path: '/', expires: -1 };
  const opened = await open(site, target, {
    storageState: { cookies: [{ ...cookie, httpOnly: true, secure: false, sameSite: 'Lax' }], origins: [] },
  });
  const root = opened.tab.locator('html[data-warmfront-refresh]:not([data-warmfront-refresh=pending])');
  return { ...opened, state: await root.getAttribute('data-warmfront-refresh') };
}

describe('the proxy', () => {
  test("gives a named cookie the guests' page and a script, and leaves the guests' bytes alone", async () => {
    const site = await addSite({ '/': cartPage() });
    const guest = await site.get();
    const { etag, 'last-modified': modified } = guest.headers;
    const visitor = await site.get('/', { ...CART, 'if-none-match': etag!, 'if-modified-since': modified! });
    expect([visitor.status, visitor.cache]).toEqual([200, 'hit']);
    expect(visitor.text.slice(0, guest.text.length)).toBe(guest.text);
    expect(visitor.text.slice(guest.text.length)).toMatch(/^<script data-warmfront="" .*<\/script>$/s);
    expect(visitor.headers['cache-control']).toMatch(/^private/);
    const zipped = await site.get('/', { ...CART, 'accept-encoding': 'gzip' });
    expect(gunzipSync(zipped.body).toString()).toBe(visitor.text);
    expect((await site.get()).text).toBe(page('<p class="cart">Empty</p>', ''));

    const fresh = await site.get('/', { ...CART, 'x-warmfront-refresh': '1' });
    expect([fresh.reason, fresh.text]).toEqual(['refresh', expect.stringContaining('2 für')]);
    expect(site.seen.map(hasCart)).toEqual([false, true]);
  });

  test('makes the copy without the cookie when such a visitor comes first', async () => {
    const site = await addSite({ '/': cartPage() });
    expect(await site.why('/', CART)).toBe('miss not-cached');
    expect(await site.get()).toMatchObject({ cache: 'hit', text: expect.stringContaining('Empty') });
  });

  test('sends such a visitor to the origin wherever no refresh would follow', async () => {
    const csp = (policy: string) => cartPage({ 'content-security-policy': policy });
    const site = await addSite(
      {
        '/': cartPage(),
        '/checkout/': cartPage(),
        '/members': (request, response, count) =>
          hasCart(request)
            ? cartPage()(request, response, count)
            : response.writeHead(302, { location: '/' }).end(),
        '/data': cartPage({ 'content-type': 'application/json' }),
        '/photo.png': cartPage({ 'content-type': 'image/png' }),
        '/fixed': cartPage({ 'cache-control': 'no-transform' }),
        '/no-script': csp("script-src 'none'"),
        '/no-request': csp("connect-src https://api.test; script-src 'unsafe-inline'"),
        '/sandbox': csp('sandbox allow-scripts'),
        '/meta': cartPage({}, `<meta http-equiv="Content-Security-Policy" content="default-src 'none'">`),
        '/base': cartPage({ 'content-security-policy': "script-src 'self'" }, '<base href="//cdn.test/">'),
      },
      { cache: { staticIgnoresCookies: false } },
    );
    const cases: [string, string, object?][] = [
      ['/', 'signed-in', { cookie: `${CART.cookie}; wordpress_logged_in_1=a` }],
      ['/', 'refresh-not-page', { 'sec-fetch-dest': 'empty' }],
      ['/checkout/', 'private-path'],
      ['/members', 'refresh-not-page'],
      ['/data', 'refresh-not-page'],
      ['/photo.png', 'private-cookie'],
      ['/fixed', 'refresh-unfit'],
      ...['/no-script', '/no-request', '/sandbox', '/meta', '/base'].map((path): [string, string] => [
        path,
        'refresh-csp',
      ]),
    ];
    for (const [path, reason, headers] of cases) {
      await site.get(path);
      const got = await site.get(path, { ...CART, ...headers });
      expect([got.cache, got.reason, got.text.includes('2 für')], path).toEqual(['pass', reason, true]);
    }
  });

  test('without selectors, a named cookie gets only the pages that have ESI includes', async () => {
    const site = await addSite(
      {
        '/': cartPage(),
        '/esi': twoFaced('<esi:include src="/"/>', 'Passed', { 'surrogate-control': 'content="ESI/1.0"' }),
      },
      { fragments: { cookies: fragments.cookies } },
    );
    await site.get('/esi');
    expect(await site.why('/', CART)).toBe('pass refresh-no-parts');
    expect(await site.get('/esi', CART)).toMatchObject({
      cache: 'hit',
      text: expect.stringContaining('2 für'),
    });
    await site.patch({ fragments });
    expect((await site.get('/esi', CART)).text).toMatch(/2 für.*<script data-warmfront/s);
  });

  test('takes selectors as they are pasted, and names the line that is none', () => {
    const pasted = ' .a > b,\r\ninput[name=“_wpnonce”]\n\n#\\31 0, .md\\:flex:not(.x)';
    expect(patchLayer({}, { fragments: { selectors: pasted } })).toMatchObject({
      layer: {
        fragments: { selectors: ['.a > b', 'input[name="_wpnonce"]', '#\\31 0, .md\\:flex:not(.x)'] },
      },
    });
    for (const line of ['.a {', '<div class="a">', '.a >', '.', '#1', '[a', '.a::before', '.a,,.b'])
      expect(patchLayer({}, { fragments: { selectors: ['.ok', line] } }), line).toMatchObject({
        errors: [{ field: 'fragments.selectors', message: expect.stringMatching(/^Line 2/) }],
      });
  });
});

describe('in a browser', () => {
  test('one request refreshes the named parts, and nothing else', async () => {
    const item = (id: number, price: string) => `<li id="p${id}"><i class="price">${price}</i></li>`;
    const form = (nonce: string) =>
      `<form><input type="hidden" name="nonce" value="${nonce}"><input name="note"></form>`;
    const typing = `<script>document.forms[0].note.value = 'typed'; document.forms[0].onsubmit = () => false</script>`;
    const site = await addSite(
      {
        '/': twoFaced(
          `<h1>Guest</h1><p class="cart">Empty</p><a class="join">Join</a><ul>${item(1, '10') + item(2, '20')}</ul>${form('old')}${typing}`,
          `<h1>Visitor</h1><p class="cart"><b>2 für 9 €</b><script>window.ran = true</script><noscript><img src="/pixel"></noscript></p><ul>${item(2, '18') + item(1, '9')}</ul>${form('new')}`,
        ),
      },
      { fragments: { ...fragments, selectors: ['.cart', '.price', 'form', '.join', 'p:unknown-here'] } },
    );
    await site.get();
    const { tab, state, requests } = await shop(site, '/#top');
    expect(state).toBe('done');
    expect(await tab.locator('h1, .cart b, .price, .join').allTextContents()).toEqual([
      'Guest',
      '2 für 9 €',
      '9',
      '18',
    ]);
    expect(
      await tab.evaluate(() => {
        const form = document.forms[0]!;
        return [[...new FormData(form).values()], form.onsubmit !== null, 'ran' in window];
      }),
    ).toEqual([['new', 'typed'], true, false]);
    expect(requests).toEqual(['/', '/']);
    expect(site.seen.filter(({ url }) => url === '/').map(hasCart)).toEqual([false, true]);
  });

  test.each([
    "default-src 'self'; require-trusted-types-for 'script'",
    "script-src 'nonce-abc123' 'strict-dynamic'",
  ])('it runs under %s', async (policy) => {
    const site = await addSite({ '/': cartPage({ 'content-security-policy': policy }) });
    const { tab } = await shop(site);
    expect(await tab.textContent('.cart')).toBe('2 für 9 €');
  });

  test('a redirect, or parts that cannot be paired, leave the page as it is and say so', async () => {
    const site = await addSite({
      '/': (request, response, count) =>
        hasCart(request)
          ? response.writeHead(302, { location: '/other' }).end()
          : cartPage()(request, response, count),
      '/other': twoFaced('<p class="cart">Empty</p>', '<p class="cart">a</p><p class="cart">b</p>'),
    });
    for (const path of ['/', '/other']) {
      const { tab, state } = await shop(site, path);
      expect([state, await tab.locator('.cart').allTextContents()]).toEqual(['failed', ['Empty']]);
    }
  });

  test('on an optimised site, fresh parts keep the styles that guests never use, and ESI pages say why they are left out', async () => {
    const stylesheet = '<link rel="stylesheet" href="/site.css">';
    const site = await addSite(
      {
        '/': cartPage({}, stylesheet),
        '/esi': twoFaced(
          '<esi:include src="/part"/>',
          '',
          { 'surrogate-control': 'content="ESI/1.0"' },
          stylesheet,
        ),
        '/part': cartPage({ 'cache-control': 's-maxage=600' }, stylesheet),
        '/site.css': '.cart { margin: 0 } .cart b { color: rgb(1, 2, 3) }',
      },
      { css: { mode: 'remove-unused' } },
    );
    for (const path of ['/', '/esi']) await site.get(path);
    await queued(site, 2);
    expect(await finish(site)).toMatchObject([
      { target: '/', state: 'completed' },
      { target: '/esi', state: 'failed', reason: 'esi' },
    ]);
    expect((await site.get()).text).toContain('<style');
    expect((await site.get('/esi')).text).not.toContain('<style');
    expect(await (await shop(site)).style('.cart b', 'color')).toBe('rgb(1, 2, 3)');
  });
});
