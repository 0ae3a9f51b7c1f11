import { expect, test } from 'vitest';
import { createLogger } from '@/lib/runtime/logging/log';
import { offerChecks, runCheck } from '@/lib/site-checks/job';
import { SECRET, type TestSite, useRig } from '@/test/proxy/rig';
import { eventually } from '@/test/support/wait';
import { causes, EDITOR, opencart, outcomes, wordpress } from './origins';

const rig = useRig();
const PAGES = ['/product/15/', '/product/16/', '/product/17/', '/shop/', '/about/'];

/** Runs the job as it runs when its time has come. `change` is SQL on its state. */
async function run(site: TestSite, change = 'state') {
  const { sql } = rig.connection;
  await offerChecks(sql);
  await sql(
    `UPDATE site_check SET due_at = now() - interval '1 second', state = ${change} WHERE site_id = $1`,
    [site.id],
  );
  await runCheck(
    { sql, secret: SECRET, log: createLogger('worker'), stopping: new AbortController().signal },
    site.id,
  );
}

/** WP-Cron, and then every question. */
async function round(site: TestSite) {
  await run(site, `state || '{"roundAt": 0}'`);
  await run(
    site,
    `state #- '{folders,/,notBefore,posts}' #- '{folders,/,notBefore,comingSoon}' || '{"roundAt": 1e14}'`,
  );
}

async function order(site: TestSite) {
  await site.get('/wp-json/wc/store/v1/checkout', {}, { method: 'POST', body: '{}' });
  await rig.proxy.context.edits.settled();
}

async function shop(before: Partial<ReturnType<typeof wordpress>['state']> = {}) {
  const { state, handler } = wordpress();
  Object.assign(state, before);
  const site = await rig.addSite({
    preset: 'woocommerce',
    origin: handler,
    settings: { cache: { keyChecks: false } },
  });
  await run(site);
  await outcomes(site, PAGES);
  return { site, state };
}

test('an idle round is four requests, and purges nothing', async () => {
  const { site } = await shop();
  site.seen.length = 0;
  await round(site);
  expect(site.seen.map(({ url }) => url?.split('&')[0])).toEqual([
    '/wp-cron.php',
    '/?rest_route=/wp/v2/product',
    '/?rest_route=/wp/v2/search',
    '/product/15/',
  ]);
  expect(await causes(rig, site)).toEqual([]);
});

test('a sale and a post that WP-Cron brings are purged once', async () => {
  const { site, state } = await shop();
  state.onCron = () => {
    state.onCron = () => {};
    state.saveProduct(15, 8);
    state.posts.unshift(9);
  };
  await round(site);
  await round(site);
  expect(await causes(rig, site)).toEqual([
    'Changed in WooCommerce: product 15',
    'Published in WordPress: post 9',
  ]);
  expect(await outcomes(site, PAGES)).toBe('miss grace hit grace hit');
});

test('an order has the origin asked, and expires only the pages whose stock changed', async () => {
  const { site, state } = await shop();
  await rig.connection.sql(`UPDATE site_check SET due_at = now() + interval '1 hour'`);
  await order(site);
  await eventually(async () => (await offerChecks(rig.connection.sql)).includes(site.id));
  await run(site);
  expect(await causes(rig, site)).toEqual([]);

  state.saveProduct(15);
  await order(site);
  await run(site);
  expect(await causes(rig, site)).toEqual(['Stock or details changed in WooCommerce: product 15']);
  expect(await outcomes(site, PAGES)).toBe('grace hit hit hit hit');
});

test('a save that passed through is not purged again', async () => {
  const { site, state } = await shop();
  state.saveProduct(15, 8);
  await site.get('/wp-admin/post.php', EDITOR, { method: 'POST', body: 'post_type=product' });
  await causes(rig, site);
  await round(site);
  expect(await causes(rig, site)).toEqual(['Saved in WordPress: product 15']);
});

test('with the REST API closed, orders expire the product pages at a slow pace, and the last is not lost', async () => {
  const { site } = await shop({ hasRest: false });
  for (let count = 0; count < 3; count++) await order(site).then(() => run(site));
  expect(await causes(rig, site)).toHaveLength(1);
  expect(await outcomes(site, PAGES)).toBe('grace grace grace hit hit');
  await run(site, `state #- '{folders,/,notBefore}' || '{"roundAt": 1e14}'`);
  expect(await causes(rig, site)).toHaveLength(2);
});

test('with the plugin, only WP-Cron is run', async () => {
  const { site, state } = await shop({ hasPlugin: true });
  state.saveProduct(15, 8);
  site.seen.length = 0;
  await round(site);
  expect(site.seen.map(({ url }) => url)).toEqual(['/wp-cron.php']);
});

test('closing and launching the shop are not left to grace', async () => {
  const { site, state } = await shop();
  for (const comingSoon of [true, false]) {
    state.comingSoon = comingSoon;
    await round(site);
    await causes(rig, site);
    expect((await site.get('/product/17/')).text.includes('coming-soon')).toBe(comingSoon);
  }
});

test('OpenCart expires when its specials or its date change, and not for random prices', async () => {
  const { state, handler } = opencart();
  const site = await rig.addSite({ preset: 'opencart', origin: handler });
  await run(site);
  await run(site);
  state.specials = () => '$8';
  await run(site);
  await run(site, `jsonb_set(state, '{folders,/,date}', '"2001-01-01"')`);
  await run(site, `jsonb_set(state, '{folders,/,repeatAt}', '1')`);
  state.specials = () => String(site.seen.length);
  await run(site);
  expect(await causes(rig, site)).toEqual([
    "OpenCart's specials changed",
    'A new day in OpenCart, for dated prices',
    "OpenCart's own cache has dropped the old prices",
  ]);
});
