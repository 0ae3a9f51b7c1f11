import { cp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { projectRoot } from '@/lib/runtime/project';
import type { Page, VisitOptions } from '@/test/support/http';
import { test } from './fixtures';

let folder: string;

test.beforeAll(async ({ wordpress }) => {
  folder = await wordpress.php('echo WPMU_PLUGIN_DIR;');
  const plugin = join(projectRoot, 'integrations/wordpress/warmfront');
  await cp(plugin, join(folder, 'warmfront'), { recursive: true });
  await cp(join(projectRoot, 'test/wordpress/prices-shop.php'), join(folder, 'prices-shop.php'));
});

test.afterAll(() => rm(folder, { recursive: true }));

// A session alone gets the guests' copy here, so only the plugin's cookies can make it right.
test.beforeEach(({ blog }) =>
  blog.configure({ network: { trustedProxies: ['127.0.0.1'] }, cache: { privateCookies: [] } }),
);

/** Keeps cookies, as a browser does. */
function visitor(
  { visit }: { visit(path: string, options?: VisitOptions): Promise<Page> },
  own: Record<string, string>,
  jar = new Map<string, string>(),
) {
  async function send(path: string, body?: string): Promise<Page> {
    const cookie = [...jar].map((pair) => pair.join('=')).join('; ');
    const headers = { ...own, cookie, ...(body && { 'content-type': 'application/x-www-form-urlencoded' }) };
    const page = await visit(path, { method: body ? 'POST' : 'GET', headers, body });
    for (const line of page.headers['set-cookie'] ?? []) {
      const [, name = '', value = ''] = /^(.*?)=([^;]*)/.exec(line) ?? [];
      if (value === 'deleted') jar.delete(name);
      else jar.set(name, value);
    }
    return page;
  }
  return {
    jar,
    send,
    post: async (body: string, call = 'update_order_review') => (await send(`/?wc-ajax=${call}`, body)).text,
    async sees(path = '/note-3/') {
      const { text, cache } = await send(path);
      return `${/<div id="prices"><b class="price">(.*?)</.exec(text)?.[1]} ${cache}`;
    },
  };
}

test("each country gets its own prices, by a CDN's header or by address, with no redirect", async ({
  blog,
}) => {
  for (const outcome of ['miss', 'hit']) {
    for (const [country, address, price] of [
      ['DE', '203.0.113.1', '119 USD'],
      ['FR', '203.0.113.2', '120 USD'],
    ] as const) {
      expect(await visitor(blog, { 'cf-ipcountry': country }).sees()).toBe(`${price} ${outcome}`);
      const located = visitor(blog, { 'x-forwarded-for': address });
      expect([await located.sees(), await located.sees()]).toEqual([`${price} pass`, `${price} ${outcome}`]);
    }
  }
  const local = visitor(blog, { 'x-forwarded-for': '203.0.113.9' });
  expect([await local.sees(), await local.sees()]).toEqual(['100 USD pass', '100 USD hit']);
});

test("a shopper's address, exemption and currency choose a copy that others with the same share", async ({
  blog,
}) => {
  for (const [outcome, postcode] of [
    ['miss', '28001'],
    ['hit', '08001'],
  ]) {
    const shopper = visitor(blog, { 'cf-ipcountry': 'DE' });
    for (const [form, price] of [
      [`customer[country]=ES&customer[postcode]=${postcode}`, '121 USD'],
      ['customer[country]=ES&customer[postcode]=35001', '107 USD'],
      ['customer[country]=FR&customer[exempt]=1', '100 USD'],
      ['customer[country]=DE', '119 USD'],
      ['shop_currency=EUR', '238 EUR'],
    ] as const) {
      expect(await shopper.post(form)).toBe('X-Warmfront-Session: unchanged');
      expect(await shopper.sees(), form).toBe(`${price} ${outcome}`);
    }
  }
});

test('a notice or an unknown entry changes the session, and nothing is said for an unknown endpoint', async ({
  blog,
}) => {
  const shopper = visitor(blog, { 'cf-ipcountry': 'DE' });
  expect(await shopper.post('cart=1', 'add_to_wishlist')).toBe('');
  expect(await shopper.post('wishlist=1')).toBe('X-Warmfront-Session: changed');
  expect(await shopper.post('cart=2')).toBe('X-Warmfront-Session: unchanged');
  expect(await shopper.post('wc_notices[error][]=Sold+out')).toBe('X-Warmfront-Session: changed');
});

test('a context that the site did not sign makes no copy, and is removed', async ({ blog }) => {
  const forged = `${Buffer.from('{"exempt":true}').toString('base64url')}.${'0'.repeat(16)}`;
  const forger = visitor(blog, { 'cf-ipcountry': 'DE' }, new Map([['warmfront_prices', forged]]));
  expect(await forger.sees()).toBe('119 USD pass');
  expect([...forger.jar]).toEqual([]);
});

test("a visitor's own prices are filled in with one request, however the page encodes them", async ({
  blog,
  wordpress,
}) => {
  await wordpress.php("update_option('own_prices', 1);");
  await visitor(blog, { 'cf-ipcountry': 'DE' }).sees();
  const customer = visitor(blog, { 'cf-ipcountry': 'DE' }, new Map([['_ga', '30']]));
  const { text, cache, headers } = await customer.send('/note-3/');
  const price = '<b class="price">89 USD</b>';
  expect(cache).toBe('hit');
  expect(headers['x-warmfront-fragments']).toBe('pass; detail=origin-opt-out');
  expect(text).toContain(`<div id="prices">${price.repeat(70)}</div>`);
  expect(text).toContain('title="&lt;b class=&quot;price&quot;&gt;89 USD&lt;/b&gt;"');
  const data = [...text.matchAll(/<script type="application\/json">(.*?)<\/script>/g)];
  expect(data.map(([, json = '']) => JSON.parse(json))).toEqual([price, price]);
  expect(await customer.sees('/note-5/'), 'an unknown encoding').toBe('89 USD pass');
  expect((await blog.visit(`/warmfront-fragment/prices/${'0'.repeat(64)}/1/`)).status).toBe(404);
  await wordpress.php("delete_option('own_prices');");
});
