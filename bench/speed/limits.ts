import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import type { Site } from '@/lib/contracts/sites/site';
import { type Product, startProduct } from '@/test/support/product';
import { copyHomePage, productPage } from '../fill-store';
import { call, percentile, report, reportAtLeast, setting, timed } from '../measure';
import { HOST, sendLoad } from './load';
import { replay, thePage } from './origin';
import { allowedCores, commandOf, cpuSeconds, family, megabytes } from './processes';
import { startWarmfront } from './servers';

const PURGES = 1000;
const BUDGET_MEGABYTES = 256;
const SETTLE_MS = 15_000;

/** The whole product, with one site whose home page is stored. */
async function withSite(work: (product: Product, site: Site) => Promise<void>): Promise<void> {
  const origin = await replay(Buffer.from('<!doctype html><html><body>A page</body></html>'));
  const product = await startProduct();
  try {
    const site = await call<Site>(product, 'POST', '/sites', {
      name: 'Blog',
      url: `http://${HOST}`,
      origin: origin.url,
    });
    await call(product, 'PATCH', `/sites/${site.id}/settings`, { preload: { enabled: false } });
    await product.visit(`${site.url}/`);
    await work(product, site);
  } finally {
    await product.stop();
    origin.stop();
  }
}

/** Purges by URL, flag and prefix in turn, from the page `first` on. Each must turn a hit into a miss. */
async function purgeTimes(product: Product, site: Site, first: number, count: number): Promise<number[]> {
  const times: number[] = [];
  for (let n = first; n < first + count; n++) {
    const path = `/products/item-${n}/`;
    const request = [{ urls: [path] }, { flags: [`post:${n}`] }, { prefixes: [path] }][n % 3];
    const before = await product.visit(site.url + path);
    times.push(await timed(() => call(product, 'POST', `/sites/${site.id}/purge`, request)));
    const after = await product.visit(site.url + path);
    if (before.cache !== 'hit' || after.cache !== 'miss')
      throw new Error(`${path} was a ${before.cache}, and then a ${after.cache}.`);
  }
  return times;
}

export function benchPurge(): Promise<void> {
  return withSite(async (product, site) => {
    const medians: number[] = [];
    let stored = 0;
    for (const entries of [10_000, setting('BENCH_ENTRIES', 500_000)]) {
      await copyHomePage({ dataDir: product.dataDir, siteId: site.id }, entries - stored, (n) =>
        productPage(stored + n),
      );
      // Or the purges' commits would queue behind the writing of those copies.
      execFileSync('sync');
      // The first calls load the route's code.
      await purgeTimes(product, site, stored, 20);
      const times = await purgeTimes(product, site, stored + 20, PURGES);
      report(`A purge with ${entries.toLocaleString('en')} entries, p99`, percentile(times, 0.99), 'ms', 25);
      report('  and the median', percentile(times, 0.5), 'ms');
      medians.push(percentile(times, 0.5));
      stored = entries;
    }
    const [small = NaN, large = NaN] = medians;
    report('The median with the larger store, against the smaller', large / small, 'times', 1.5);
  });
}

/** Distinct URLs, until several times the budget has been stored. */
async function fillMemory(processes: number): Promise<void> {
  const [html, cores] = [await thePage(), allowedCores()];
  const origin = await replay(html);
  const setup = { originUrl: origin.url, cores, memoryMegabytes: BUDGET_MEGABYTES };
  const warmfront = await startWarmfront(setup, ['--proxy-workers', processes === 1 ? '1' : 'all']);
  const workers = family(warmfront.pid).filter((pid) => commandOf(pid).includes('dist/proxy.js'));
  let peak = 0;
  const held = (measure: 'Anonymous' | 'Rss'): number =>
    workers.reduce((sum, pid) => sum + megabytes(pid, measure), 0);
  const sampler = setInterval(() => (peak = Math.max(peak, held('Anonymous'))), 250);
  try {
    const { requests } = await sendLoad(warmfront.port, {
      scenario: 'distinct',
      seconds: setting('BENCH_MEMORY_SECONDS', 90),
    });
    const times = workers.map((pid) => cpuSeconds([pid]));
    reportAtLeast('Proxy processes', workers.length, '', processes);
    if (processes > 1)
      reportAtLeast(
        'CPU time of the least busy, against the busiest',
        Math.min(...times) / Math.max(...times),
        'times',
        0.5,
      );
    reportAtLeast(
      `${requests} pages stored, against the budget`,
      (requests * gzipSync(html).length) / 2 ** 20 / BUDGET_MEGABYTES,
      'times',
      2,
    );
    report('Peak memory of them all', peak, 'MB', BUDGET_MEGABYTES + 150 * workers.length);
    report('Files that they have mapped, which Linux can reclaim', held('Rss') - held('Anonymous'), 'MB');
  } finally {
    clearInterval(sampler);
    await warmfront.stop();
    origin.stop();
  }
}

export async function benchMemory(): Promise<void> {
  for (const processes of new Set([1, allowedCores().length])) await fillMemory(processes);
}

export function benchIdle(): Promise<void> {
  return withSite(async (product) => {
    await fetch(`${product.url}/sign-in`).then((page) => page.arrayBuffer());
    await sleep(SETTLE_MS);
    const byPart = new Map<string, number>();
    for (const pid of family(product.child.pid ?? NaN)) {
      const part = /dist\/(\w+)\.js|(postgres)/.exec(commandOf(pid))?.slice(1).find(Boolean) ?? 'supervisor';
      byPart.set(part, (byPart.get(part) ?? 0) + megabytes(pid, 'Pss'));
    }
    for (const [part, size] of byPart) report(`  ${part}`, size, 'MB');
    report(
      'The whole product, idle',
      [...byPart.values()].reduce((sum, size) => sum + size),
      'MB',
      500,
    );
  });
}
