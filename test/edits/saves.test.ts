import { text } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { useRig } from '@/test/proxy/rig';
import { eventually } from '@/test/support/wait';
import { causes, CUSTOMER, EDITOR, opencart, outcomes, PASSWORD, wordpress } from './origins';

const rig = useRig();
const PAGES = ['/product/15/', '/product/16/', '/product/17/', '/shop/', '/sale/', '/about/', '/post/7/'];
const ALL_HITS = PAGES.map(() => 'hit').join(' ');
const post = (body: string) => ({ method: 'POST', body });
const PRODUCT_FORM = post('post_type=product&original_post_status=publish');

async function shop(settings = {}) {
  const { state, handler } = wordpress();
  const site = await rig.addSite({
    preset: 'woocommerce',
    origin: handler,
    settings: { cache: { keyChecks: false }, ...settings },
  });
  await outcomes(site, PAGES);
  return { site, state };
}

test('a saved product purges its page and what may list it, on every proxy', async () => {
  const { site } = await shop();
  await rig.proxy.context.store.flushed();
  const other = await rig.startProxy({ proxyIndex: 1, proxyWorkers: 2 });
  try {
    expect((await site.get('/wp-admin/post.php', EDITOR, { ...PRODUCT_FORM, port: other.port })).status).toBe(
      302,
    );
    await other.context.edits.settled();
  } finally {
    await other.stop();
  }
  expect(await causes(rig, site)).toEqual(['Saved in WordPress: product 15']);
  expect(await outcomes(site, PAGES)).toBe('miss grace hit grace grace hit hit');
});

test('a multipart form is read, and still reaches the origin whole', async () => {
  const { site } = await shop();
  const part = (name: string, value: string) =>
    `--b\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`;
  const body = `${part('content', 'a'.repeat(500_000))}${part('post_type', 'product')}--b--\r\n`;
  await site.get(
    '/wp-admin/post.php',
    { ...EDITOR, 'content-type': 'multipart/form-data; boundary=b' },
    post(body),
  );
  expect(await causes(rig, site)).toEqual(['Saved in WordPress: product 15']);
});

test('a burst is merged: the first save at once, and the rest together', async () => {
  const { site } = await shop();
  const save = (id: number) => site.get(`/wp-json/wp/v2/posts/${id}`, PASSWORD, post('content=a'));
  await save(1);
  expect(await causes(rig, site)).toEqual(['Saved in WordPress: post 1']);
  await Promise.all([2, 3, 4, 5, 6, 7].map(save));
  await eventually(
    async () => (await causes(rig, site)).length > 1 && (await site.get('/post/7/')).cache === 'miss',
  );
  expect((await causes(rig, site)).length).toBeLessThan(7);
});

test('no response waits for the database, and the purge follows when it can', async () => {
  const { site } = await shop();
  await rig.change(async () => {
    // This transaction holds the log's lock.
    expect((await site.get('/wp-admin/post.php', EDITOR, PRODUCT_FORM)).status).toBe(302);
  });
  expect(await causes(rig, site)).toHaveLength(1);
});

test.each([
  ['a guest', {}],
  ['a forged cookie', { cookie: 'wordpress_logged_in_a=made-up' }],
  ['a forged password', { authorization: 'Basic YTpi' }],
  ['a customer', CUSTOMER],
])('%s purges nothing, even with responses that look accepted', async (_who, headers) => {
  const { site } = await shop();
  await site.get('/wp-admin/post.php', headers, PRODUCT_FORM);
  await site.get('/made/up/?rest_route=/wp/v2/posts/7&.method=GET', headers, post('a=1'));
  await site.get('/wp-admin/admin-post.php', headers, post('action=save'));
  for (const page of PAGES) await site.get(page, headers, post('add-to-cart=15'));
  expect(await causes(rig, site)).toEqual([]);
  expect(await outcomes(site, PAGES)).toBe(ALL_HITS);
});

test('a save counts, at a slow pace, when something else answers the question about its sender', async () => {
  const { site } = await shop();
  const { origin } = site;
  site.origin = (request, response, count) =>
    request.url?.includes('admin-ajax')
      ? response.writeHead(403).end('Blocked')
      : origin(request, response, count);
  await site.get('/wp-admin/post.php', EDITOR, PRODUCT_FORM);
  expect(await causes(rig, site)).toEqual(['Saved in WordPress: product 15']);
});

test('nothing is purged when the plugin does that, or when the setting is off', async () => {
  const [withPlugin, off] = [await shop(), await shop({ purge: { onEdit: false } })];
  withPlugin.state.hasPlugin = true;
  for (const { site } of [withPlugin, off]) {
    await site.get('/wp-admin/post.php', EDITOR, PRODUCT_FORM);
    expect(await causes(rig, site)).toEqual([]);
  }
});

test('a comment drops its own post at once, unless it is held', async () => {
  const { site, state } = await shop();
  state.holdsComments = true;
  await site.get('/wp-comments-post.php', {}, post('comment_post_ID=7'));
  state.holdsComments = false;
  await site.get('/wp-comments-post.php', {}, post('comment_post_ID=8&redirect_to=/shop/'));
  expect(await causes(rig, site)).toEqual(['A comment on post 8']);
  expect(await outcomes(site, PAGES)).toBe(ALL_HITS);

  await site.get('/wp-comments-post.php', {}, post('comment_post_ID=7'));
  expect(await outcomes(site, ['/post/7/', '/shop/'])).toBe('miss hit');
});

/** A shop whose pages answer a POST with this redirect. */
async function redirectingShop(status: number, headers: Record<string, string>) {
  const { site } = await shop();
  const { origin } = site;
  site.origin = async (request, response, count) => {
    if (request.method !== 'POST') return origin(request, response, count);
    await text(request);
    response.writeHead(status, headers).end();
  };
  return site;
}

test.each([302, 303])('a forum post that is answered %i drops its page and the next', async (status) => {
  const site = await redirectingShop(status, { location: '/post/7/#post-9' });
  await site.get('/about/', CUSTOMER, post('action=bbp-new-topic'));
  expect(await outcomes(site, PAGES)).toBe('hit hit hit hit hit miss miss');
});

test.each([
  ['leads to the cart', 'add-to-cart=15', { location: '/cart/' }],
  ['leads back to the product', 'add-to-cart=15', { location: '/product/15/' }],
  ['fills the cart', 'bundle=15', { location: '/shop/', 'set-cookie': 'woocommerce_cart_hash=a' }],
  ['leads to a sign-in', 'a=1', { location: '/wp-login.php' }],
  ['leads to another site', 'a=1', { location: 'https://other.test/product/15/' }],
])('a post that %s leaves every page stored', async (_what, form, headers) => {
  const site = await redirectingShop(302, headers);
  expect((await site.get('/product/15/', {}, post(form))).status).toBe(302);
  expect(await outcomes(site, PAGES)).toBe(ALL_HITS);
});

test('posting to a page over and over does not keep it cold', async () => {
  const site = await redirectingShop(302, { location: '/about/' });
  const send = () => site.get('/about/', {}, post('a=1'));
  await Promise.all(Array.from({ length: 25 }, send));
  // Time may have earned one more drop, but not one for each post.
  const seen = [];
  for (let n = 0; n < 4; n++) seen.push(await send().then(() => outcomes(site, ['/about/'])));
  expect(seen).toContain('hit');
});

test('the coming-soon page is kept for its minute and no longer', async () => {
  const { site, state } = await shop();
  state.comingSoon = true;
  await site.get('/product/99/');
  const [head] = await rig.proxy.context.store.heads({ siteId: site.id, target: '/product/99/' });
  const { expiry } = rig.proxy.context.fleet.byId(site.id)!.statusOf(head!);
  expect(expiry).toMatchObject({ staleAt: head!.receivedAt + 60_000, staleWhileRevalidateUntil: -Infinity });
  expect((await site.get('/product/99/?woo-share=key')).cache).toBe('pass');
  expect((await site.get('/product/99/', { cookie: 'woo-share=key' })).cache).toBe('pass');
});

test("OpenCart: an order expires its products' pages, and a save in a renamed admin the site", async () => {
  const site = await rig.addSite({ preset: 'opencart', origin: opencart().handler });
  const pages = ['/phone', '/mobiles/phone', '/laptop'];
  const confirm = '/index.php?route=extension/opencart/payment/cod.confirm';
  await outcomes(site, pages);
  await site.get(confirm, { cookie: 'OCSESSID=other' });
  await site.get('/back9/index.php?route=catalog/product.save&user_token=guess', {}, post('a=1'));
  expect(await causes(rig, site)).toEqual([]);

  const { body } = await site.get(confirm, { cookie: 'OCSESSID=buyer' });
  expect(gunzipSync(body).toString()).toContain('checkout/success');
  expect(await causes(rig, site)).toEqual(['An order in OpenCart']);
  expect(await outcomes(site, pages)).toBe('grace grace hit');

  await site.get('/back9/index.php?route=catalog/product.save&user_token=T', {}, post('a=1'));
  expect((await causes(rig, site)).at(-1)).toBe('Saved in OpenCart: catalog/product.save');
  expect(await outcomes(site, ['/laptop'])).toBe('grace');

  await site.get('/back9/');
  expect((await site.get('/back9/')).headers['set-cookie']).toContain('OCSESSID=new');
});
