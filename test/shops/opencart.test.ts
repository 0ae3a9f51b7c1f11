import { describe, expect, test } from 'vitest';
import { type Handler, useRig } from '@/test/proxy/rig';
import { openCart } from './opencart';
import { visitorOf, warmShop } from './rig';

const rig = useRig();

describe.each([3, 4] as const)('OpenCart %i', (version) => {
  const link = (route: string, query = '') =>
    `/index.php?route=${version === 3 ? route.replace('.', '/') : `${route}&language=en-gb`}${query}`;
  const [CATEGORY, PRODUCT] = [
    link('product/category', '&path=24'),
    link('product/product', '&product_id=1'),
  ];
  const open = (origin: Handler = openCart(version)) =>
    warmShop(rig, 'opencart', origin, ['/', CATEGORY, PRODUCT]);

  test('each shopper gets the copy of a guest with their own cart, and no page is rendered', async () => {
    const site = await open();
    const shoppers = [visitorOf(site), visitorOf(site), visitorOf(site)];
    await shoppers[0]!.get(link('product/search', '&search=x'));
    for (const index of [1, 2, 2]) await shoppers[index]!.post(link('checkout/cart.add'));
    const before = site.seen.length;
    for (const [items, shopper] of shoppers.entries()) {
      const { why, text } = await shopper.get(PRODUCT);
      expect([why, text.match(/\d+ item\(s\)/g), text.match(/id="cart"/g)]).toEqual([
        'hit fresh',
        [`${items} item(s)`],
        ['id="cart"'],
      ]);
    }
    expect(site.seen.slice(before).filter(({ url }) => url?.includes('product/'))).toEqual([]);
  });

  test('looking at the cart costs no hit, but a shipping estimate has the next page compared', async () => {
    const shopper = visitorOf(await open());
    await shopper.post(link('checkout/cart.add'));
    await shopper.get(link('checkout/cart'));
    await shopper.get(
      link(version === 3 ? 'extension/total/shipping.country' : 'localisation/country', '&country_id=222'),
    );
    expect(await shopper.why(PRODUCT)).toBe('hit fresh');
    await shopper.post(
      link(version === 3 ? 'extension/total/shipping.quote' : 'extension/opencart/checkout/shipping.quote'),
    );
    expect(await shopper.why(PRODUCT)).toBe('pass session-changed');
  });

  test('a customer who signs in gets their own pages, also if that was not seen', async () => {
    const shopper = visitorOf(await open());
    await shopper.post(link('checkout/cart.add'));
    await shopper.post(link('account/login'), 'email=customer@example.test');
    for (const why of ['pass session-changed', 'pass session-differs', 'pass session-changed']) {
      const page = await shopper.get('/');
      expect([page.why, page.text]).toEqual([why, expect.stringContaining('customer@example.test')]);
      if (why === 'pass session-differs') shopper.jar.delete('warmfront_session');
    }
    await shopper.get(link('account/logout'));
    expect([await shopper.why('/'), await shopper.why('/')]).toEqual(['pass session-changed', 'hit fresh']);
  });

  test('a list of compared products, which only some pages count, keeps its owner off the cache', async () => {
    const shopper = visitorOf(await open());
    await shopper.post(link('product/compare.add'));
    await shopper.get(link('checkout/checkout'));
    await shopper.get('/');
    expect((await shopper.get(CATEGORY)).text).toContain('Product Compare (1)');
  });

  test('the cart page under an SEO URL, which guests get from the cache, is the shopper’s own', async () => {
    const site = await open();
    await site.get('/basket');
    const shopper = visitorOf(site);
    await shopper.get(link('product/search', '&search=x'));
    await shopper.get('/basket');
    await shopper.post(link('checkout/cart.add'));
    for (let view = 0; view < 3; view++) expect((await shopper.get('/basket')).text).toContain('1 things');
  });

  test('a new currency gets copies of its own', async () => {
    const site = await open();
    const shopper = visitorOf(site);
    await shopper.post(link('checkout/cart.add'));
    await shopper.post(link(version === 3 ? 'common/currency.currency' : 'common/currency.save'), 'code=EUR');
    const views = [await shopper.get('/'), await shopper.get('/'), await shopper.get('/')];
    for (const { text } of views) expect(text).not.toContain('$');
    expect(views.at(-1)?.why).toBe('hit fresh');
    expect((await site.get('/')).text).not.toContain('.00€');
  });

  test('a theme whose cart has no route of its own passes', async () => {
    const origin = openCart(version);
    const shopper = visitorOf(
      await open((request, response) =>
        request.url?.includes('common/cart') ? response.writeHead(404).end() : origin(request, response),
      ),
    );
    await shopper.post(link('checkout/cart.add'));
    expect(await shopper.get('/')).toMatchObject({
      why: 'pass cart-not-refreshed',
      text: expect.stringContaining('1 item(s)'),
    });
  });

  test('a page with a captcha is not stored', async () => {
    const site = await open(openCart(version, { captcha: true }));
    const { why, headers } = await visitorOf(site).get(PRODUCT);
    expect([why, String(headers['set-cookie'])]).toEqual([
      'pass needs-session',
      expect.stringContaining('OCSESSID'),
    ]);
  });
});

describe("OpenCart 4's tokens", () => {
  const PRODUCT = '/index.php?route=product/product&language=en-gb&product_id=1';

  async function formOn(route: string) {
    const site = await warmShop(rig, 'opencart', openCart(4), [PRODUCT]);
    const visitor = visitorOf(site);
    const { why, text } = await visitor.get(PRODUCT);
    expect(why).toBe('hit fresh');
    const action = new RegExp(`"(/index.php\\?route=${route}[^"]*)"`)
      .exec(text)![1]!
      .replaceAll('&amp;', '&');
    const send = async (headers: Record<string, string>) =>
      JSON.parse((await visitor.post(action, 'a=1', headers)).text);
    return { visitor, send, own: `http://${site.host}` };
  }

  test.each(['product/review.write', 'tool/upload'])('%s works from a cached page, twice', async (route) => {
    const { visitor, send, own } = await formOn(route);
    const headers = { origin: own, referer: own + PRODUCT };
    expect([await send(headers), await send(headers)]).toEqual([{}, {}]);
    expect(await visitor.why(PRODUCT)).toBe('hit fresh');
  });

  test('a request from anywhere else keeps its token, and is refused', async () => {
    const { send, own } = await formOn('product/review.write');
    const referer = own + PRODUCT;
    for (const headers of [
      {},
      { referer: `http://other.test${PRODUCT}` },
      { referer, origin: 'http://other.test' },
      { referer, origin: 'null' },
      { referer, 'sec-fetch-site': 'same-site' },
      { referer: `${own}/index.php?route=account/logout` },
    ])
      expect(await send(headers as Record<string, string>)).toEqual({ error: 'Invalid token.' });
  });
});

test.each([
  ['currency=USD', 'currency=USD', 'hit fresh'],
  ['currency=USD', 'currency=EUR', 'miss new-variant'],
  ['currency=USD', 'currency=USD; language=de-de', 'miss new-variant'],
  ['policy=1', 'policy=1', 'miss new-variant'],
])('where the origin sets %s, a visitor with %s gets a %s', async (set, cookie, why) => {
  const origin: Handler = (_, response) =>
    response.writeHead(200, { 'content-type': 'text/html', 'set-cookie': set }).end('<p>page');
  const site = await warmShop(rig, 'opencart', origin, ['/'], {
    cache: { dropSetCookies: ['currency', 'policy'] },
  });
  expect(await site.why('/', { cookie })).toBe(why);
});
