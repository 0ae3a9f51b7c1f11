import { writeFile } from 'node:fs/promises';
import { loadavg } from 'node:os';
import { join } from 'node:path';
import { startProduct } from '@/test/support/product';
import { measureSite, type SiteResult } from './sites/measure-site';
import { readOptions } from './sites/options';
import { printSite, printSummary } from './sites/report';
import { readSites } from './sites/site';
import { launchBrowser } from './sites/visitor/browsers';

const stops: (() => Promise<void>)[] = [];

/** Starts one for each name, when it is first asked for. */
function onDemand<Name extends string, Service>(
  start: (name: Name) => Promise<Service>,
  stop: (service: Service) => Promise<void>,
): (name: Name) => Promise<Service> {
  const started: Partial<Record<Name, Promise<Service>>> = {};
  return (name) =>
    (started[name] ??= start(name).then((service) => {
      stops.push(() => stop(service));
      return service;
    }));
}

const options = readOptions();
const sites = await readSites(options.folder, options.only);
const services = {
  product: onDemand(
    () => startProduct(),
    (product) => product.stop(),
  ),
  browser: onDemand(launchBrowser, (browser) => browser.close()),
};
const stopAll = (): Promise<unknown> => Promise.allSettled(stops.splice(0).map((stop) => stop()));
for (const signal of ['SIGINT', 'SIGTERM'])
  process.once(signal, () => void stopAll().then(() => process.exit(1)));

console.log(
  `${sites.length} sites at the level ${options.level}, at load average ${loadavg()[0]?.toFixed(1)}`,
);
const results: SiteResult[] = [];
try {
  for (const site of sites) {
    const result = await measureSite(site, options, services);
    printSite(result);
    results.push(result);
    await writeFile(join(options.out, 'results.json'), JSON.stringify(results, null, 2));
  }
} finally {
  await stopAll();
}
printSummary(results);
console.log(`\nThe contact sheets and results.json are in ${options.out}`);
