import { setTimeout as sleep } from 'node:timers/promises';
import type { Browser, BrowserContextOptions, Page as BrowserPage } from 'playwright-core';
import { USER_AGENTS } from '@/lib/cache/request/devices';
import type { ViewportName } from '@/lib/contracts/optimizer/optimization';
import type { HtmlPage } from '@/lib/optimize/html/outline';
import { watchNames } from './in-page/names';
import { comeToRest, scrollToEnd, waitForLoader, watchTime } from './in-page/time';
import { watchWrites } from './in-page/writers';
import { type ResourceLoader, Traffic } from './traffic';

export const VIEWPORTS = {
  phone: {
    viewport: { width: 390, height: 844 },
    userAgent: USER_AGENTS.mobile,
    isMobile: true,
    hasTouch: true,
  },
  desktop: { viewport: { width: 1366, height: 900 }, userAgent: USER_AGENTS.desktop },
} satisfies Record<ViewportName, BrowserContextOptions>;

const MAX_ERRORS = 200;
const MAX_SCROLLED = 16_000;
/** A page that never stops changing is taken as it is after this long. */
const LONGEST_REST_MS = 1200;

export interface BrowserSession {
  browser: Browser;
  loader: ResourceLoader;
  /** Aborts when the work is over, for whatever reason. */
  signal: AbortSignal;
}

export interface PageLoad {
  errors: Set<string>;
  traffic: Traffic;
}

/** A page that is open in a tab. */
export class Visit implements PageLoad {
  readonly errors = new Set<string>();
  #longestRestMs = LONGEST_REST_MS;

  constructor(
    readonly page: BrowserPage,
    readonly traffic: Traffic,
    readonly viewport: ViewportName,
  ) {}

  /** Waits until the page has stopped loading and changing. */
  async rest(): Promise<void> {
    for (let round = 0; round < 3; round++) {
      await this.traffic.settle();
      const { length } = this.traffic.requested;
      // What did not stop once, such as an animation that a script draws, will not stop later.
      if (!(await this.page.evaluate(comeToRest, this.#longestRestMs)))
        this.#longestRestMs = LONGEST_REST_MS / 2;
      if (this.traffic.isQuiet && this.traffic.requested.length === length) return;
    }
  }

  /** Runs any delayed scripts, and scrolls to the end so that all that the page shows has loaded. */
  async readToEnd(): Promise<void> {
    await this.page.evaluate(() => void dispatchEvent(new Event('warmfront:wake')));
    await this.page.evaluate(waitForLoader, 'all' as const);
    await this.page.evaluate(scrollToEnd, MAX_SCROLLED);
    await this.rest();
  }

  async backToTop(): Promise<void> {
    await this.page.evaluate(() => scrollTo({ top: 0, behavior: 'instant' }));
    await this.rest();
  }
}

/** A tab in a profile of its own. Opening one costs much, so a check keeps its tabs and wipes them between visits. */
export class Tab {
  #visit: Visit | undefined;
  #usedOrigin: string | undefined;

  private constructor(
    private readonly tab: BrowserPage,
    private readonly loader: ResourceLoader,
    readonly viewport: ViewportName,
  ) {}

  /** It closes when the session's signal aborts. With `tracesWrites`, its pages can say which script changed what. */
  static async open(
    { browser, loader, signal }: BrowserSession,
    viewport: ViewportName,
    { tracesWrites, ...options }: BrowserContextOptions & { tracesWrites?: boolean } = {},
  ): Promise<Tab> {
    const context = await browser.newContext({
      ...VIEWPORTS[viewport],
      ...options,
      serviceWorkers: 'block',
      acceptDownloads: false,
    });
    const close = (): void => void context.close().catch(() => {});
    if (signal.aborted) close();
    signal.addEventListener('abort', close, { once: true });
    // The job's own time limit covers every step.
    context.setDefaultTimeout(0);
    for (const script of [watchNames, watchTime, ...(tracesWrites ? [watchWrites] : [])])
      await context.addInitScript(script);
    const page = await context.newPage();
    const opened = new Tab(page, loader, viewport);
    await context.route(
      '**',
      (route) => opened.#visit?.traffic.answer(route) ?? route.abort().catch(() => {}),
    );
    context.on('page', (popup) => void popup.close().catch(() => {}));
    page.on('pageerror', (error) => opened.#noteError(String(error)));
    page.on('console', (message) => message.type() === 'error' && opened.#noteError(message.text()));
    return opened;
  }

  /** Loads a page as a first-time visitor, and lets `work` look at it. */
  async visit<Result>(source: HtmlPage, work: (visit: Visit) => Promise<Result>): Promise<Result> {
    if (this.#usedOrigin) await this.#wipe(this.#usedOrigin);
    this.#usedOrigin = source.url.origin;
    await this.tab.setViewportSize(VIEWPORTS[this.viewport].viewport);
    const traffic = new Traffic(source, this.loader);
    const visit = (this.#visit = new Visit(this.tab, traffic, this.viewport));
    let isLoaded = false;
    const onLoad = (): void => void (isLoaded = true);
    this.tab.once('load', onLoad);
    await this.tab.goto(source.url.href, { waitUntil: 'commit' });
    // A page that tries to leave while it is being parsed never fires its load event.
    while (!isLoaded && !this.tab.isClosed() && !(traffic.navigations.length > 0 && traffic.isQuiet))
      await sleep(10);
    this.tab.off('load', onLoad);
    traffic.isEarly = false;
    const result = await work(visit);
    // A page that is left open would go on using the processor.
    this.#visit = undefined;
    await this.tab.goto('about:blank');
    return result;
  }

  async #wipe(origin: string): Promise<void> {
    const context = this.tab.context();
    const session = await context.newCDPSession(this.tab);
    await Promise.all([
      session.send('Storage.clearDataForOrigin', {
        origin,
        storageTypes: 'local_storage,indexeddb,cache_storage',
      }),
      context.clearCookies(),
    ]);
    await session.detach();
  }

  #noteError(text: string): void {
    // Failed requests are compared by their address instead.
    const errors = this.#visit?.errors;
    if (errors && errors.size < MAX_ERRORS && !text.startsWith('Failed to load resource'))
      errors.add(text.slice(0, 300));
  }
}
