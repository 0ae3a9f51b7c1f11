import { setTimeout as sleep } from 'node:timers/promises';
import { call } from '@/bench/measure';
import { levels } from '@/lib/contracts/optimizer/steps';
import type { Product } from '@/test/support/product';
import { droppedSteps, untilJobsEnd } from './jobs';
import type { Site } from './site';

const AS_BROWSER = { headers: { accept: 'text/html' } };
const USED_CSS = 'data-warmfront-css';

export interface Optimisation {
  /** For each page, from the first request. Null if it never came. */
  secondsToUsedCss: Record<string, number | null>;
  /** Null if the jobs had not ended in time. */
  secondsToComplete: number | null;
  dropped: string[];
  peakMegabytes: number;
}

/** Adds a site at a level, and returns its ID. */
export async function addSite(
  product: Product,
  { name, url, origin, preset }: Pick<Site, 'name' | 'url' | 'origin' | 'preset'>,
  level: keyof typeof levels,
): Promise<string> {
  // With the preload on, the worker would be optimising other pages during the measurements.
  await call(product, 'PATCH', '/defaults', { preload: { enabled: false } });
  const { id } = await call<{ id: string }>(product, 'POST', '/sites', { name, url, origin, preset });
  const { settings } = levels[level];
  // Self-hosting would have the worker fetch fonts from Google.
  await call(product, 'PATCH', `/sites/${id}/settings`, {
    ...settings,
    fonts: { ...settings.fonts, selfHost: false },
  });
  return id;
}

/** Requests each page as a visitor would, which queues its job, and times what follows. */
export async function optimise(
  product: Product,
  siteId: string,
  { url, pages }: Pick<Site, 'url' | 'pages'>,
  giveUpMs: number,
): Promise<Optimisation> {
  const start = performance.now();
  const seconds = (): number => Math.round((performance.now() - start) / 100) / 10;
  const secondsToUsedCss: Optimisation['secondsToUsedCss'] = {};
  for (const path of pages) {
    const { status, cache, reason } = await product.visit(url + path, AS_BROWSER);
    if (status !== 200 || cache === 'pass')
      throw new Error(`${path} cannot be optimised: it is answered ${status}, as a ${cache} (${reason}).`);
    secondsToUsedCss[path] = null;
  }
  const notePages = async (): Promise<void> => {
    for (const path of pages.filter((page) => secondsToUsedCss[page] === null))
      if ((await product.visit(url + path, AS_BROWSER)).text.includes(USED_CSS))
        secondsToUsedCss[path] = seconds();
  };
  const wait = { pages: pages.length, giveUpMs, eachSecond: notePages };
  const { hasEnded, peakMegabytes } = await untilJobsEnd(product, siteId, wait);
  const secondsToComplete = hasEnded ? seconds() : null;
  // The proxy hears of the last result a moment after its job ends.
  await sleep(1000);
  await notePages();
  return { secondsToUsedCss, secondsToComplete, peakMegabytes, dropped: await droppedSteps(product, siteId) };
}
