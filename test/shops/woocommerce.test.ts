import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { type Handler, useRig } from '@/test/proxy/rig';
import { eventually } from '@/test/support/wait';
import { visitorOf, warmShop } from './rig';
import { SOLD_OUT, type Theme, wooCommerce } from './woocommerce';

const rig = useRig();
const PRODUCT = '/product/mug-1/';
const CATALOGUE = ['/', '/shop/', PRODUCT, '/product/mug-2/'];
const PAGES = [...CATALOGUE, '/about/'];
const ADD = '/?wc-ajax=add_to_cart';
const BATCH = '/wp-json/wc/store/v1/batch';
const moveTo = (country: string) => ({
  requests: [{ path: '/wc/store/v1/cart/update-customer', body: { country } }],
});

async function shopWithCart(origin: Theme | Handler, settings = {}) {
  const handler = typeof origin === 'string' ? wooCommerce(origin) : origin;
  const site = await warmShop(rig, 'woocommerce', handler, PAGES, settings);
  const shopper = visitorOf(site);
  await shopper.post(ADD, 'product_id=1');
  return { site, shopper };
}

/** The stand-in, with each of its pages edited. */
function edited(theme: Theme, edit: (html: string, cookie: string) => string): Handler {
  const origin = wooCommerce(theme);
  return (request, response) => {
    const end = response.end.bind(response);
    response.end = ((body: string) => end(edit(body, request.headers.cookie ?? ''))) as never;
    return origin(request, response);
  };
}

describe('which themes allow it', () => {
  test.each(['fragments', 'mini-cart'] as const)(
    'with %s, a shopper gets hits that no other cache may keep',
    async (theme) => {
      const { site, shopper } = await shopWithCart(theme);
      const before = site.seen.length;
      for (const page of CATALOGUE) {
        const { why, headers } = await shopper.get(page);
        expect([why, headers['cache-control']]).toEqual(['hit fresh', 'private, max-age=0, must-revalidate']);
      }
      expect(site.seen.slice(before).filter(({ headers }) => headers.cookie)).toEqual([]);
    },
  );

  test.each([
    ['mini-cart', {}, 'hit fresh'],
    ['mini-cart', { 'x-filter': '1' }, 'pass refresh-not-page'],
    ['fragments', {}, 'pass refresh-not-page'],
  ] as const)('with %s, a script that fetches a list with %j gets a %s', async (theme, headers, why) => {
    const { shopper } = await shopWithCart(theme);
    expect((await shopper.get('/shop/', { 'sec-fetch-dest': 'empty', ...headers })).why).toBe(why);
  });

  test('a theme that shows no cart is compared once', async () => {
    const { shopper } = await shopWithCart('no-cart');
    expect(await shopper.why(PRODUCT)).toBe('pass cart-unchecked');
    await eventually(async () => (await shopper.why('/')) === 'hit fresh');
    expect(await shopper.why('/shop/')).toBe('hit fresh');
  });

  test('any other page is compared by itself, since it may be the cart under another name', async () => {
    const { site, shopper } = await shopWithCart('fragments');
    expect((await site.get('/warenkorb/')).text).toContain('0 things');
    expect(await shopper.why('/about/')).toBe('pass cart-unchecked');
    await eventually(async () => (await shopper.why('/about/')) === 'hit fresh');
    expect(await shopper.get('/warenkorb/')).toMatchObject({
      why: 'pass cart-unchecked',
      text: expect.stringContaining('1 things'),
    });
    await eventually(async () => (await shopper.why('/warenkorb/')) === 'pass cart-not-refreshed');
    expect(await shopper.why('/')).toBe('hit fresh');
  });

  const stray = (html: string, cookie: string) =>
    html.replace('<main>', `<b class="header-basket">${Number(cookie.includes('items_in_cart'))}</b><main>`);
  test.each([
    ['that nothing refreshes', wooCommerce('server-count'), '1 items'],
    ['beside the one that is refreshed', edited('fragments', stray), 'header-basket">1'],
  ])('a count %s is never shown as a guest has it', async (_, origin, own) => {
    const { site, shopper } = await shopWithCart(origin);
    // A cookie with no cart behind it must not vouch for the theme.
    for (const page of PAGES) await site.get(page, { cookie: 'woocommerce_items_in_cart=1' });
    const shown: string[] = [];
    await eventually(async () => {
      const pages = await Promise.all(PAGES.map((page) => shopper.get(page)));
      shown.push(...pages.map(({ text }) => text));
      return pages.every(({ why }) => why === 'pass cart-not-refreshed');
    });
    expect(shown.filter((text) => !text.includes(own))).toEqual([]);
  });

  test('an operator can name a part that the theme refreshes', async () => {
    const { shopper } = await shopWithCart('server-count', { shop: { cartSelectors: ['.cart-contents'] } });
    expect(await shopper.why('/')).toBe('hit fresh');
  });

  test('a sample finds what only a shopper is shown, and other pages stay hits', async () => {
    const banner = (html: string, cookie: string) =>
      cookie.includes('items_in_cart') ? html.replace('<h1>Mug 1', '<p>Free delivery</p><h1>Mug 1') : html;
    const { shopper } = await shopWithCart(edited('fragments', banner), { cache: { keyChecks: true } });
    for (let views = 0; views < 40; views++) expect(await shopper.why(PRODUCT)).toBe('hit fresh');
    expect(await shopper.why(PRODUCT)).toBe('pass key-check');
    await eventually(async () => (await shopper.why(PRODUCT)) === 'pass cart-not-refreshed');
    await eventually(async () => (await shopper.why('/shop/')) === 'hit fresh');
  });

  test.each([
    [{ shop: { software: 'none' } }, {}, 'private-cookie'],
    [{ cache: { bypassCookies: ['woocommerce_*'] } }, {}, 'bypass-cookie'],
    [{ cache: { signedIn: 'guest-copy' } }, { wordpress_logged_in_1: 'x' }, 'private-cookie'],
    [{ cache: { signedIn: 'per-visitor' } }, { wordpress_logged_in_1: 'x' }, 'private-cookie'],
  ])('under %j, with %j, a shopper passes', async (settings, cookies, reason) => {
    const { shopper } = await shopWithCart('fragments', settings);
    for (const [name, value] of Object.entries(cookies)) shopper.jar.set(name, value);
    expect(await shopper.why('/')).toBe(`pass ${reason}`);
  });
});

describe('what a session holds besides the cart', () => {
  test('a notice that waits is shown on the next page, and hits resume', async () => {
    const { shopper } = await shopWithCart('fragments');
    await shopper.post(ADD, `product_id=${SOLD_OUT}`);
    const page = await shopper.get(PRODUCT);
    expect([page.why, page.text]).toEqual([
      'pass session-changed',
      expect.stringContaining('That is sold out.'),
    ]);
    expect(await shopper.why(PRODUCT)).toBe('hit fresh');
    expect(shopper.jar.has('warmfront_session')).toBe(false);
  });

  test('a foreign address gets its own prices, on every proxy, until it is changed back', async () => {
    const { shopper } = await shopWithCart('fragments');
    await rig.proxy.context.store.flushed();
    const other = await rig.startProxy({ proxyIndex: 1, proxyWorkers: 2 });
    await shopper.post(BATCH, moveTo('DE'));
    // A page without prices says nothing about them.
    expect(await shopper.why('/about/')).toBe('pass session-changed');
    for (const why of ['pass session-changed', 'pass session-differs']) {
      const page = await shopper.get(PRODUCT, {}, { port: other.port });
      expect([page.why, page.text]).toEqual([why, expect.stringContaining('$12.00')]);
    }
    await other.stop();
    await shopper.post(BATCH, moveTo('US'));
    expect([await shopper.why('/'), await shopper.why('/')]).toEqual(['pass session-changed', 'hit fresh']);
  });

  test('an unknown request costs one page, unless the operator or the origin says that it changes nothing', async () => {
    const origin = wooCommerce('fragments');
    const stating: Handler = (request, response) => {
      const stated = request.headers['x-stated'];
      return origin(request, stated ? response.setHeader('x-warmfront-session', stated) : response);
    };
    const { shopper } = await shopWithCart(stating, { shop: { readOnlyPaths: ['/statistics/*'] } });
    const after = async (target: string, headers = {}) => {
      expect((await shopper.post(target, '', headers)).headers['x-warmfront-session']).toBeUndefined();
      return shopper.why('/');
    };
    expect(await after('/wp-admin/admin-ajax.php')).toBe('pass session-changed');
    expect(await after('/statistics/view')).toBe('hit fresh');
    expect(await after('/wp-admin/admin-ajax.php', { 'x-stated': 'unchanged' })).toBe('hit fresh');
    expect(await after('/?wc-ajax=get_variation', { 'x-stated': 'changed' })).toBe('pass session-changed');
  });

  test('in any order of steps, each shopper sees their own prices and notices', async () => {
    const site = await warmShop(rig, 'woocommerce', wooCommerce('fragments'), PAGES);
    const steps = fc.constantFrom('add', 'form', 'refused', 'DE', 'US', 'order', ...PAGES);
    await fc.assert(
      fc.asyncProperty(
        fc.array(fc.tuple(fc.nat(1), steps), { minLength: 15, maxLength: 30 }),
        async (run) => {
          const shoppers = [0, 1].map(() => ({ ...visitorOf(site), country: 'US', waiting: false }));
          for (const one of shoppers) await one.post(ADD, 'product_id=1');
          for (const [index, step] of run) {
            const one = shoppers[index]!;
            if (step === 'add') await one.post(ADD, 'product_id=1');
            else if (step === 'order') await one.post('/wp-json/wc/store/v1/checkout', {});
            else if (step === 'DE' || step === 'US') await one.post(BATCH, moveTo((one.country = step)));
            else if (step === 'refused') {
              await one.post(ADD, `product_id=${SOLD_OUT}`);
              one.waiting = true;
            } else {
              const { text } = await (step === 'form' ? one.post(PRODUCT, 'add-to-cart=1') : one.get(step));
              expect(text.includes('sold out')).toBe(one.waiting);
              expect(text.includes('has been added')).toBe(step === 'form');
              if (step !== '/about/') expect(/\$(?:12|24)\.00/.test(text)).toBe(one.country === 'DE');
              one.waiting = false;
            }
          }
        },
      ),
      { seed: 16, numRuns: 12 },
    );
  });
});

test("a shopper with a cart is told the checkout's plain files, and the checkout is never asked for", async () => {
  const personal = (html: string) =>
    html.replace(
      '</form>',
      '</form><script src="/pay.js?customer=7"></script><script src="//cdn.test/x.js"></script>',
    );
  const { site, shopper } = await shopWithCart(edited('fragments', personal));
  const files = async () => /data-prefetch="([^"]*)"/.exec((await shopper.get('/')).text)?.[1] ?? '';
  await eventually(async () => (await files()).includes('/cart-frontend.js?ver=11'));
  expect(site.seen.filter(({ url }) => url?.includes('checkout'))).toEqual([]);

  await shopper.get('/checkout/');
  await eventually(async () => (await files()).includes('/checkout-frontend.js?ver=11'));
  expect(await files()).not.toMatch(/pay\.js|cdn\.test/);
  expect((await site.get('/')).text).not.toContain('data-prefetch');
  await site.patch({ shop: { prefetchCheckout: false } });
  expect(await files()).toBe('');
});
