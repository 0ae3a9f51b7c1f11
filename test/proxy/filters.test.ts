import { expect, test } from 'vitest';
import { FilterIndex } from '@/lib/proxy/entries/filtered-pages';
import { sweep } from '@/lib/proxy/maintenance/sweeper';
import { type TestSite, useRig } from './rig';

const rig = useRig();

function shop(limits: object = { filteredPages: 10, filtersPerPage: 4 }): Promise<TestSite> {
  return rig.addSite({ preset: 'woocommerce', settings: { limits, cache: { keyChecks: false } } });
}

async function storedTargets({ id }: TestSite): Promise<string[]> {
  const targets: string[] = [];
  for await (const heads of rig.proxy.context.store.scan())
    targets.push(...heads.filter((head) => head.siteId === id).map((head) => head.target));
  return targets.sort();
}

async function crawl(site: TestSite, count: number, target: (n: number) => string): Promise<string[]> {
  const outcomes: string[] = [];
  for (let n = 0; n < count; n++) outcomes.push(await site.why(target(n)));
  return outcomes;
}

test.each([
  ['woocommerce', '/shop/?orderby=price&paged=1', '/shop/?paged=1&orderby=price&utm_source=x'],
  ['woocommerce', '/shop/?filter_color=red,blue&query_type_color=or&min_price=5&max_price=9'],
  ['woocommerce', '/shop/?categories=mugs&rating_filter=4&filter_stock_status=instock&query-0-page=2'],
  ['woocommerce', '/product/shirt/?attribute_pa_color=red'],
  ['opencart', '/index.php?route=product/category&path=20&sort=p.price&order=ASC&limit=25&filter=1,2'],
] as const)('%s: %s is a hit with a copy of its own', async (preset, target, respelt: string = target) => {
  const site = await rig.addSite({ preset });
  const plain = await site.get(target.split('?')[0]);
  const first = await site.get(target);
  expect(first.text).not.toBe(plain.text);
  expect(await site.get(respelt)).toMatchObject({ cache: 'hit', text: first.text });
});

test("a crawler in one list's filters fills that list's room and nothing else", async () => {
  const site = await shop();
  await site.get('/shop/?orderby=price');
  const outcomes = await crawl(site, 20, (n) => `/shop/?filter_color=c${n}`);
  expect(outcomes).toEqual([
    ...Array<string>(3).fill('miss not-cached'),
    ...Array<string>(17).fill('pass too-many-filters'),
  ]);
  expect(site.seen).toHaveLength(21);
  expect(await storedTargets(site)).toHaveLength(4);
  expect(await site.why('/shop/?orderby=price')).toBe('hit fresh');
  expect(await site.why('/mugs/?orderby=price')).toBe('miss not-cached');
});

test('parameters that name a page have no such limit', async () => {
  const site = await shop();
  await crawl(site, 15, (n) => `/?p=${n}&orderby=x`);
  expect(await storedTargets(site)).toHaveLength(10);
  await crawl(site, 15, (n) => `/?p=${n}`);
  expect(new Set(await crawl(site, 15, (n) => `/?p=${n}`))).toEqual(new Set(['hit fresh']));
});

test('a URL that is asked for again replaces one that no one has used', async () => {
  const site = await shop();
  await crawl(site, 2, () => '/shop/?orderby=price');
  await crawl(site, 3, (n) => `/shop/?min_price=${n}`);
  expect(await crawl(site, 3, () => '/shop/?orderby=date')).toEqual([
    'pass too-many-filters',
    'miss not-cached',
    'hit fresh',
  ]);
  await crawl(site, 20, (n) => `/shop/?max_price=${n >> 1}`);
  expect(await storedTargets(site)).toEqual(
    ['max_price=8', 'max_price=9', 'orderby=date', 'orderby=price'].map((query) => `/shop/?${query}`),
  );
});

test('requests that arrive together cannot overfill the room', async () => {
  const site = await shop();
  await Promise.all(Array.from({ length: 30 }, (_, n) => site.get(`/shop/?min_price=${n}`)));
  expect(await storedTargets(site)).toHaveLength(4);
});

test('cleared copies give up their room', async () => {
  const site = await shop();
  await crawl(site, 4, (n) => `/shop/?min_price=${n}`);
  await site.purge({ all: true });
  expect(await site.why('/shop/?orderby=date')).toBe('miss not-cached');
});

test('a purge of a page covers its filtered forms', async () => {
  const site = await shop();
  await site.get('/shop/?orderby=price');
  await site.purge({ urls: ['/shop/'] });
  expect(await site.why('/shop/?orderby=price')).toBe('miss purged');
});

test("preload's pages take no room, and are never displaced", async () => {
  const site = await shop({ filtersPerPage: 1 });
  for (const order of ['price', 'date']) await site.warm({ target: `/?orderby=${order}`, queued: true });
  expect(await site.why('/?min_price=1')).toBe('miss not-cached');
  await crawl(site, 2, () => '/?min_price=2');
  expect(await storedTargets(site)).toEqual(['/?min_price=2', '/?orderby=date', '/?orderby=price']);
});

test('a sweep by a process that did not store them cuts filtered pages down to their room', async () => {
  const site = await shop({ filtersPerPage: 8 });
  await crawl(site, 8, (n) => `/shop/?min_price=${n}`);
  await site.get('/shop/');
  await site.patch({ limits: { filtersPerPage: 3 } });
  const { fleet, store } = rig.proxy.context;
  await sweep(fleet, store, undefined, new FilterIndex());
  const left = await storedTargets(site);
  expect(left).toHaveLength(4);
  expect(left).toContain('/shop/');
});
