import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import pLimit from 'p-limit';
import type { Browser } from 'puppeteer-core';
import { call } from '@/bench/measure';
import type { Product } from '@/test/support/product';
import { baselineIn } from './baseline';
import { writeContactSheet } from './contact-sheet';
import { untilJobsEnd } from './jobs';
import { medianScores, type Scores } from './lighthouse';
import { addSite, type Optimisation, optimise } from './optimise';
import type { Options } from './options';
import type { Site } from './site';
import { serveFolder } from './static-host';
import { devices, type Engine } from './visitor/browsers';
import { comparePage, type Outcome } from './visitor/compare';
import { withTab } from './visitor/tab';

/** What the sites share. Each starts when it is first asked for. */
export interface Services {
  product(role: 'caching' | 'optimising'): Promise<Product>;
  browser(engine: Engine): Promise<Browser>;
}

export interface SiteResult {
  name: string;
  optimisation?: Optimisation;
  outcomes: Omit<Outcome, 'pictures'>[];
  lighthouse: { path: string; before: Scores; after: Scores }[];
  /** How long each part of the benchmark took. */
  seconds: Record<string, number>;
  /** What ended the measurement early. */
  problem?: string;
}

/** Loads a page once, so that its files are in the proxy's cache. */
async function warm(services: Services, url: string, port: number): Promise<void> {
  const browser = await services.browser('chromium');
  for (const device of devices.filter(({ viewport }) => viewport.isMobile))
    await withTab({ browser, device, url, port }, 0, (tab) => tab.untilIdle());
}

export async function measureSite(site: Site, options: Options, services: Services): Promise<SiteResult> {
  const folder = join(options.out, site.name);
  await mkdir(folder, { recursive: true });
  const remember = baselineIn(join(folder, 'baseline'));
  const result: SiteResult = { name: site.name, outcomes: [], lighthouse: [], seconds: {} };
  const outcomes: Outcome[] = [];
  const timePart = async (name: string, work: () => Promise<unknown>): Promise<void> => {
    const start = Date.now();
    await work();
    result.seconds[name] = (result.seconds[name] ?? 0) + Math.round((Date.now() - start) / 1000);
  };

  const host = site.origin ? undefined : await serveFolder(site.folder);
  const added: [Product, string][] = [];
  const addTo = async (product: Product, level: Options['level']): Promise<string> => {
    const id = await addSite(product, { ...site, origin: site.origin ?? host?.url }, level);
    added.push([product, id]);
    return id;
  };
  let caching: Promise<number> | undefined;
  const originalPort = (): Promise<number> =>
    (caching ??= services
      .product('caching')
      .then((product) => addTo(product, 'off').then(() => product.proxyPort)));

  try {
    const product = await services.product('optimising');
    const id = await addTo(product, options.level);
    if (options.level === 'off') caching = Promise.resolve(product.proxyPort);
    const pages = site.pages.slice(0, options.pages);
    const visited = pages.slice(0, options.visit);
    const giveUpMs = options.timeout * 1000;
    if (options.level !== 'off')
      await timePart('optimiser', async () => {
        result.optimisation = await optimise(product, id, { url: site.url, pages }, giveUpMs);
      });
    // A visit queues jobs for the pages that it prefetches or follows a link to.
    const untilQuiet = (): Promise<unknown> => untilJobsEnd(product, id, { pages: 0, giveUpMs });

    // Lighthouse goes first, so that fewer such jobs are in its way.
    for (const path of options.checks.includes('lighthouse') ? visited : []) {
      const url = site.url + path;
      const score = async (port: number): Promise<Scores> => {
        await warm(services, url, port);
        await untilQuiet();
        return medianScores(url, port, options.runs);
      };
      await timePart('lighthouse', async () => {
        const before = await remember(`${path} lighthouse ${options.runs}`, async () =>
          score(await originalPort()),
        );
        result.lighthouse.push({ path, before, after: await score(product.proxyPort) });
      });
    }

    const parts = { look: options.checks.includes('look'), taps: options.checks.includes('taps') };
    const engines = [
      ...(parts.look || parts.taps ? [['chromium', parts] as const] : []),
      ...(options.checks.includes('firefox') ? [['firefox', { look: true, taps: true }] as const] : []),
    ];
    for (const [engine, chosen] of engines) {
      const shared = {
        ...{ originalPort, remember, parts: chosen, pages: site.pages, optimisedPort: product.proxyPort },
        browser: await services.browser(engine),
        devices: devices.filter((device) => device.engine === engine),
        limit: pLimit(options.tabs),
      };
      await timePart(engine, async () => {
        const pageOutcomes = await Promise.all(
          visited.map((path) => comparePage({ ...shared, url: site.url + path })),
        );
        outcomes.push(...pageOutcomes.flat());
      });
    }
  } catch (error) {
    result.problem = String(error).split('\n')[0];
  } finally {
    for (const [product, id] of added) await call(product, 'DELETE', `/sites/${id}`);
    host?.server.close().closeAllConnections();
  }
  result.outcomes = outcomes.map(({ pictures: _, ...outcome }) => outcome);
  await writeContactSheet(join(options.out, `${site.name}.png`), outcomes);
  await writeFile(join(folder, 'result.json'), JSON.stringify(result, null, 2));
  return result;
}
