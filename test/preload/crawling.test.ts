import { expect, test } from 'vitest';
import { MAX_SKIPPED_LINKS } from '@/lib/preload/queue/add-links';
import { recordVisits } from '@/lib/preload/queue/visits';
import { eventually } from '@/test/support/wait';
import { barrier, redirect, type Route, type TestResponse } from './origin';
import { useRig } from './rig';

const rig = useRig({ workers: 1 });

const page = (html: string): TestResponse => ({ body: `<html><body>${html}</body></html>` });
const anchors = (...targets: string[]): string => targets.map((to) => `<a href="${to}">x</a>`).join('');
const linking = (...targets: string[]): TestResponse => page(anchors(...targets));

/** As OpenCart: menus whose options are URLs, and links to products that repeat the list's query. */
const catalogue: Route = ({ url }) => {
  const query = new URL(url!, 'http://shop.test').searchParams;
  const kept = (...names: string[]): string =>
    names.map((name) => (query.has(name) ? `&${name}=${query.get(name)}` : '')).join('');
  const list = '/index.php?route=product/category&path=20';
  const header = `<form method="post">${anchors('EUR', 'en-gb')}</form>
    ${anchors(list, '/index.php?route=checkout/cart', '/index.php?route=account/wishlist')}`;
  if (query.has('product_id')) return page(header + anchors('/big.jpg', list + kept('sort', 'limit')));
  if (!query.has('path')) return page(header);
  const options = [
    ...['name', 'price'].map((sort) => `${list}${kept('limit')}&sort=${sort}`),
    ...[25, 50].map((limit) => `${list}${kept('sort')}&limit=${limit}`),
  ];
  const product = `/index.php?route=product/product&product_id=${query.get('page') ?? 1}`;
  return page(`${header}<select>${options.map((to) => `<option value="${to}">`).join('')}</select>
    ${anchors(product + kept('path', 'sort', 'limit', 'page'), `${list}${kept('sort', 'limit')}&page=2`)}`);
};

test('warms a catalogue, its sorted lists and what they link to, and says why not the rest', async () => {
  const site = await rig.addSite({ preset: 'opencart', routes: { '*': catalogue } });
  await site.settled();
  const [list, product] = ['route=product/category', 'route=product/product'];
  expect(await site.outcomes()).toEqual({
    '/': 'completed',
    [`/index.php?path=20&${list}`]: 'completed',
    [`/index.php?page=2&path=20&${list}`]: 'completed',
    [`/index.php?path=20&${list}&sort=name`]: 'completed',
    [`/index.php?path=20&${list}&sort=price`]: 'completed',
    [`/index.php?path=20&product_id=1&${product}`]: 'completed',
    [`/index.php?page=2&path=20&product_id=2&${product}`]: 'completed',
    [`/index.php?path=20&product_id=1&${product}&sort=name`]: 'completed',
    [`/index.php?path=20&product_id=1&${product}&sort=price`]: 'completed',
    '/EUR': 'script-link',
    '/en-gb': 'script-link',
    '/big.jpg': 'file-link',
    '/index.php?route=checkout/cart': 'private-path',
    '/index.php?route=account/wishlist': 'private-path',
  });
  const clicked = await site.visit(`/index.php?${product}&product_id=1&path=20&sort=price`);
  expect(clicked.cache).toBe('hit');

  // A full preload judges every row again, and must not take a skipped link for a page.
  await site.purge({ all: true });
  await site.followed();
  await site.settled();
  expect(site.origin.count(`/index.php?path=20&${list}&sort=name`)).toBe(2);
  expect(site.origin.pages().filter((target) => /EUR|en-gb|jpg|limit/.test(target))).toEqual([]);
});

const sortForm = `<form method="get"><select name="orderby"><option value="menu_order" selected>
  <option value="price"><option value="date"></select><input type="hidden" name="paged" value="1"></form>`;
const variations = JSON.stringify(
  [
    { attribute_pa_color: 'red', attribute_size: '' },
    { attribute_pa_color: 'blue', attribute_size: 'X L' },
  ].map((attributes) => ({ attributes })),
);
const shop = {
  '/shop/': page(sortForm + anchors('/shop/?filter_color=red', '/shop/page/2/', '/unlisted/')),
  '/product/shirt/': page(`<form method="post" data-product_variations='${variations}'></form>`),
};

test('beside a sitemap it warms sort orders, and variations only while they are asked for', async () => {
  const site = await rig.addSite({ preset: 'woocommerce', pages: Object.keys(shop), routes: shop });
  const targets = async (patch?: object): Promise<string[]> => {
    if (patch) await site.change({ preload: patch });
    await site.followed();
    await site.settled();
    return Object.keys(await site.outcomes()).sort();
  };
  const listed = ['/', '/product/shirt/', '/shop/'];
  expect(await targets()).toEqual([...listed, '/shop/?orderby=date&paged=1', '/shop/?orderby=price&paged=1']);
  expect(await targets({ variations: true, sortedUrls: 0 })).toEqual([
    '/',
    '/product/shirt/',
    '/product/shirt/?attribute_pa_color=blue&attribute_size=X+L',
    '/product/shirt/?attribute_pa_color=red',
    '/shop/',
  ]);
  expect((await site.row('/product/shirt/?attribute_pa_color=red')).state).toBe('completed');
  expect(await targets({ variations: false })).toEqual(listed);
  await targets({ sortedUrls: 1 });
  expect(await site.outcomes()).toMatchObject({
    '/shop/?orderby=price&paged=1': 'completed',
    '/shop/?orderby=date&paged=1': 'too-many-sorts',
  });
});

test('stops at the depth, which later pages and redirects do not add to, and follows a change of it', async () => {
  const routes = {
    '/': linking('/old/', '/wishlist/', '/gone/', '/list/?filter_color=red', '/list/?add-to-cart=1'),
    '/old/': redirect('/list/'),
    '/gone/': { status: 404, body: anchors('/from-the-404/') },
    '/list/': linking('/list/page/2/'),
    '/list/page/2/': linking('/two/'),
    '/two/': linking('/three/'),
    '/three/': linking('/four/'),
  };
  const site = await rig.addSite({ preset: 'woocommerce', routes, settings: { preload: { linkDepth: 2 } } });
  await site.settled();
  expect(await site.outcomes()).toEqual({
    '/': 'completed',
    '/old/': 'redirect',
    '/gone/': 'not-found',
    '/wishlist/': 'action-link',
    '/list/?filter_color=red': 'filter-link',
    '/list/?add-to-cart=1': 'private-path',
    '/list/': 'completed',
    '/list/page/2/': 'completed',
    '/two/': 'completed',
    '/three/': 'too-deep',
  });
  await site.change({ preload: { linkDepth: 3 } });
  await site.settled();
  expect(await site.outcomes()).toMatchObject({ '/three/': 'completed', '/four/': 'too-deep' });

  await recordVisits(rig.sql, [{ siteId: site.id, target: '/four/', count: 1, flags: [] }]);
  await site.settled();
  expect((await site.row('/four/')).state).toBe('completed');
});

test('a page that was first found the long way round leads further once the short way is known', async () => {
  const routes = { '/': linking('/a/'), '/a/': linking('/b/'), '/b/': linking('/c/') };
  const site = await rig.addSite({ routes, settings: { preload: { linkDepth: 2 } } });
  await site.settled();
  expect((await site.row('/c/')).reason).toBe('too-deep');
  site.origin.routes.set('/', linking('/a/', '/b/'));
  await site.purge({ urls: ['/'] });
  await site.followed();
  await site.settled();
  expect((await site.row('/c/')).state).toBe('completed');
  expect(site.origin.count('/b/')).toBe(1);
});

test('a site with no end of links gets a bounded queue', async () => {
  const endless: Route = ({ url }) => linking(...Array.from({ length: 40 }, (_, n) => `${url}${n}/`));
  const site = await rig.addSite({ routes: { '*': endless }, settings: { preload: { linkedUrls: 12 } } });
  const { counts } = await site.settled();
  expect(counts).toMatchObject({ completed: 13, skipped: MAX_SKIPPED_LINKS });
  expect(await site.urls({ reason: 'too-many-links' })).toHaveLength(MAX_SKIPPED_LINKS);
});

test('a crawl goes on from its rows after a pause', async () => {
  const held = barrier();
  const routes: Record<string, Route> = {
    '/': linking('/a/'),
    '/a/': () => held.opened.then(() => linking('/b/')),
    '/b/': linking('/c/'),
  };
  const site = await rig.addSite({ routes });
  await eventually(() => site.origin.count('/a/') > 0);
  await rig.sql(`UPDATE preload_site SET paused = true WHERE site_id = $1`, [site.id]);
  held.open();
  await eventually(async () => (await site.outcomes())['/b/'] === 'pending');
  await rig.sql(`UPDATE preload_site SET paused = false WHERE site_id = $1`, [site.id]);
  await site.settled();
  expect(site.origin.pages()).toEqual(['/', '/a/', '/b/', '/c/']);
});

test('a sitemap that goes missing does not start a crawl at once', async () => {
  const routes = { '/': linking('/a/'), '/a/': linking('/b/') };
  const site = await rig.addSite({ pages: ['/listed/'], routes });
  await site.settled();
  site.origin.routes.delete('/sitemap.xml');
  await site.purge({ all: true });
  await site.followed();
  await site.settled();
  expect(Object.keys(await site.outcomes()).sort()).toEqual(['/', '/a/', '/listed/']);
});
