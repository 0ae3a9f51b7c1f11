import { type Browser, chromium, type BrowserContextOptions } from 'playwright-core';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { type Database, openDatabase } from '@/lib/db/client';
import { Optimizer } from '@/lib/optimize/jobs/optimizer';
import { createLogger } from '@/lib/runtime/logging/log';
import { type Handler, SECRET, type TestSite, useRig } from '@/test/proxy/rig';
import { BROWSER_CACHE, visitorBrowser } from '@/test/support/browser';
import { eventually } from '@/test/support/wait';

const TYPES: Record<string, string> = {
  css: 'text/css',
  js: 'text/javascript',
  svg: 'image/svg+xml',
  jpg: 'image/jpeg',
  png: 'image/png',
  gif: 'image/gif',
  ttf: 'font/ttf',
};

export type Files = Record<string, string | Buffer | Handler>;

/** An origin that serves these files. A test can change them as it goes. */
export function serving(files: Files): Handler {
  return (request, response, count) => {
    const path = request.url!.split('?')[0]!;
    const file = files[path];
    if (typeof file === 'function') return file(request, response, count);
    response
      .writeHead(file === undefined ? 404 : 200, {
        'content-type': TYPES[path.split('.').at(-1)!] ?? 'text/html',
      })
      .end(file);
  };
}

export function page(body: string, head = '<link rel="stylesheet" href="/site.css">') {
  return `<!doctype html><html><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">${head}</head><body>${body}</body></html>`;
}

/** The proxy's rig, with the worker's optimiser and a visitor's browser. */
export function useOptimizer() {
  const rig = useRig();
  let db: Database;
  let optimizer: Optimizer;
  /** Tests fill this in as they start their stand-ins for other hosts. */
  const mirrors: Record<string, string> = {};
  let browser: Promise<Browser> | undefined;
  beforeAll(() => {
    db = openDatabase(rig.database.url);
    optimizer = new Optimizer({
      db,
      secret: SECRET,
      cacheDir: BROWSER_CACHE,
      mirrors,
      stopping: new AbortController().signal,
      log: createLogger('test'),
    });
  });
  afterAll(() =>
    Promise.all([optimizer.close(), db.$disconnect(), browser?.then((opened) => opened.close())]),
  );

  const jobs = (site: TestSite) =>
    db.optimizationJob.findMany({
      where: { siteId: site.id },
      include: { plan: true },
      orderBy: { id: 'asc' },
    });
  const work = (site: TestSite) => optimizer.runSite(site.id, () => false);

  return {
    rig,
    db: () => db,
    mirrors,
    jobs,
    work,
    addSite: (files: Files, settings: Record<string, object> = {}) =>
      rig.addSite({
        origin: serving(files),
        // A key check would add to the origin's requests, which these tests count.
        settings: {
          ...settings,
          cache: { keyChecks: false, ...settings.cache },
          css: { mode: 'remove-unused', ...settings.css },
        },
      }),
    /** Waits until `count` jobs are pending. */
    queued: (site: TestSite, count = 1) =>
      eventually(async () => (await jobs(site)).filter(({ state }) => state === 'pending').length === count),
    /** Runs the site's jobs to their end, without waiting out the back-off. */
    async finish(site: TestSite) {
      await eventually(async () => (await jobs(site)).some(({ state }) => state === 'pending'));
      while (
        (
          await db.optimizationJob.updateMany({
            where: { siteId: site.id, state: 'pending' },
            data: { retryAt: null },
          })
        ).count > 0
      )
        await work(site);
      return jobs(site);
    },
    async open(site: TestSite, target: string, options: BrowserContextOptions = {}) {
      const hosts = `--host-resolver-rules=MAP *.test 127.0.0.1:${rig.proxy.port}, MAP * ~NOTFOUND`;
      browser ??= visitorBrowser(hosts).then((options) => chromium.launch(options));
      const tab = await (await browser).newPage(options);
      onTestFinished(() => tab.close());
      const requests: string[] = [];
      tab.on('request', (request) => requests.push(new URL(request.url()).pathname));
      const errors: string[] = [];
      tab.on('pageerror', (error) => errors.push(String(error)));
      await tab.goto(`http://${site.host}${target}`);
      const style = (selector: string, property: string) =>
        tab.$eval(selector, (element, name) => getComputedStyle(element).getPropertyValue(name), property);
      return { tab, requests, errors, style };
    },
  };
}
