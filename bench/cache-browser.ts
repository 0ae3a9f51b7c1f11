import { setTimeout as sleep } from 'node:timers/promises';
import type { CacheCount } from '@/lib/contracts/cache/listing';
import type { Site } from '@/lib/contracts/sites/site';
import { stageOrigin } from '@/test/dashboard/origin';
import { type Product, startProduct } from '@/test/support/product';
import { copyHomePage, productPage } from './fill-store';
import { call, percentile, report, timed } from './measure';

/** How quick the cache browser is on a full node, and how long it keeps a visitor waiting. */

const ENTRIES = Number(process.argv[2] ?? 500_000);
const SMALL_SITE = 2500;
const ROUNDS = 20;

/** Stores one page through the proxy, and writes copies of it under other URLs and flags straight into the store. */
async function addFilledSite(product: Product, origin: string, name: string, entries: number): Promise<Site> {
  const site = await call<Site>(product, 'POST', '/sites', { name, url: `http://${name}.test`, origin });
  await call(product, 'PATCH', `/sites/${site.id}/settings`, { preload: { enabled: false } });
  await product.visit(`${site.url}/`);
  await copyHomePage({ dataDir: product.dataDir, siteId: site.id }, entries, productPage);
  return site;
}

async function p95(product: Product, path: string): Promise<number> {
  const times: number[] = [];
  for (let round = 0; round <= ROUNDS; round++) times.push(await timed(() => call(product, 'GET', path)));
  // The first call loads the route's code.
  return percentile(times.slice(1), 0.95);
}

/** The times of hits, one after another, for as long as `work` runs. */
async function hitsDuring(product: Product, site: Site, work: Promise<unknown>): Promise<number[]> {
  const times: number[] = [];
  const state = { working: true };
  const done = work.finally(() => (state.working = false));
  while (state.working) times.push(await timed(() => product.visit(`${site.url}/`)));
  await done;
  return times;
}

const [origin, product] = await Promise.all([stageOrigin(), startProduct()]);
try {
  const large = await addFilledSite(product, origin.url, 'large', ENTRIES - SMALL_SITE);
  const small = await addFilledSite(product, origin.url, 'small', SMALL_SITE);
  const [largeCache, smallCache] = [`/sites/${large.id}/cache`, `/sites/${small.id}/cache`];
  report('A page of the large site, p95', await p95(product, `${largeCache}?limit=50`), 'ms', 200);
  report(
    'A search of the large site that finds nothing, p95',
    await p95(product, `${largeCache}?search=none`),
    'ms',
  );
  report(`Counting a site of ${SMALL_SITE}, p95`, await p95(product, `${smallCache}/counts`), 'ms', 200);

  const count = (): Promise<CacheCount> => call(product, 'GET', `${largeCache}/counts`);
  const started = performance.now();
  const { entries, partial } = await count();
  report(
    `Counting the large site (${entries}${partial ? ', partial' : ''})`,
    performance.now() - started,
    'ms',
  );
  report(
    'A hit with no one browsing, p99',
    percentile(await hitsDuring(product, small, sleep(2000)), 0.99),
    'ms',
  );
  const busy = await hitsDuring(product, small, Promise.all([count(), count(), count()]));
  report('A hit during three such counts, p99', percentile(busy, 0.99), 'ms', 50);
  report('The slowest of those hits', Math.max(...busy), 'ms');
} finally {
  await Promise.all([product.stop(), origin.stop()]);
}
