import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import type {
  Browser,
  BrowserContextOptions,
  Page as BrowserPage,
  PageScreenshotOptions,
} from 'playwright-core';
import { z } from 'zod';
import { USER_AGENTS } from '@/lib/cache/request/devices';
import type { ViewportName } from '@/lib/contracts/optimizer/optimization';
import type { HtmlPage } from '@/lib/optimize/html/outline';
import {
  definedNames,
  finishPainting,
  aboveFoldNames,
  hasDelayedScripts,
  scrollThrough,
  seenNames,
  startDelayedScripts,
  watchPage,
} from './in-page';
import { readText } from './in-page-text';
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

/** Screenshots are cropped to this, to bound memory. The page's full size is still compared. */
const MAX_SCREENSHOT = { width: 2000, height: 16_000 };
/** Encoding a long page as PNG takes longer than rendering it. JPEG works in blocks, so equal blocks stay equal. */
const FORMAT = { type: 'jpeg', quality: 95 } as const;
const MAX_ERRORS = 200;

/** The screenshot of a long page takes a few hundred megabytes and keeps two of the browser's processes busy. */
const limited = pLimit(Math.ceil(availableParallelism() / 2));

/** The page's own scripts can tamper with whatever is read from it. */
const namesSchema = z
  .array(z.string())
  .transform((names) => names.slice(0, 100_000).map((name) => name.toLowerCase()));
const sizeSchema = z.object({ width: z.int().positive(), height: z.int().positive() });
const definedSchema = z.array(
  z.tuple([z.string(), z.array(z.string()).transform((names) => names.slice(0, 500))]),
);
const textSchema = z.object({
  characters: z.string(),
  aboveFoldCharacters: z.string(),
  /** The font faces of the text above the fold, each as "family/style/weight". */
  aboveFoldFaces: z.array(z.string()),
  keepsSpace: z.array(z.string()),
});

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

export interface PageRender extends PageLoad {
  jpeg: Buffer;
  /** A further screenshot after each pause that was asked for. */
  later: Buffer[];
  /** A screenshot above the fold, from before delayed scripts ran, when the page has any. */
  beforeScripts?: Buffer;
  size: z.infer<typeof sizeSchema>;
  names: string[];
  aboveFoldNames: string[];
  defined: z.infer<typeof definedSchema>;
  text: z.infer<typeof textSchema>;
}

/** Runs any delayed scripts, and scrolls through the page until all that it shows has loaded. */
export async function loadWholePage(tab: BrowserPage, traffic: Traffic): Promise<void> {
  if (await tab.evaluate(hasDelayedScripts)) await tab.evaluate(startDelayedScripts);
  await tab.evaluate(scrollThrough, MAX_SCREENSHOT.height);
  await traffic.settle();
}

/** A tab in a profile of its own. Opening one costs more than a render, so a browser check keeps its tabs and wipes them between renders. */
export class Tab {
  #traffic: Traffic | undefined;
  #errors = new Set<string>();

  private constructor(
    private readonly tab: BrowserPage,
    private readonly loader: ResourceLoader,
  ) {}

  /** It closes when the stage's signal aborts. */
  static async open(
    { browser, loader, signal }: BrowserSession,
    viewport: ViewportName,
    options: BrowserContextOptions = {},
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
    await context.addInitScript(watchPage);
    const page = await context.newPage();
    const opened = new Tab(page, loader);
    await context.route('**', (route) => opened.#traffic?.answer(route) ?? route.abort().catch(() => {}));
    context.on('page', (popup) => void popup.close().catch(() => {}));
    page.on('pageerror', (error) => opened.#noteError(String(error)));
    page.on('console', (message) => message.type() === 'error' && opened.#noteError(message.text()));
    return opened;
  }

  /** Loads a page as a first-time visitor, and lets `work` look at it. */
  async visit<Result>(
    source: HtmlPage,
    work: (tab: BrowserPage, traffic: Traffic) => Promise<Result>,
  ): Promise<Result & PageLoad> {
    const traffic = (this.#traffic = new Traffic(source, this.loader));
    const errors = (this.#errors = new Set());
    await this.tab.goto(source.url.href, { waitUntil: 'load' });
    traffic.isEarly = false;
    const result = await work(this.tab, traffic);
    await this.#wipe(source.url.origin);
    return { ...result, errors, traffic };
  }

  /** Reads a page to the end, and takes a screenshot with animations frozen. */
  render(source: HtmlPage, pausesMs: number[] = []): Promise<PageRender> {
    return this.visit(source, async (tab, traffic) => {
      const screenshot = (options: PageScreenshotOptions): Promise<Buffer> =>
        limited(() => tab.screenshot({ ...options, animations: 'disabled', scale: 'css', ...FORMAT }));
      const delaysScripts = await tab.evaluate(hasDelayedScripts);
      const beforeScripts = delaysScripts
        ? await tab.evaluate(finishPainting).then(() => screenshot({}))
        : undefined;
      await loadWholePage(tab, traffic);
      const size = sizeSchema.parse(await tab.evaluate(finishPainting));
      const [width, height] = [
        Math.min(size.width, MAX_SCREENSHOT.width),
        Math.min(size.height, MAX_SCREENSHOT.height),
      ];
      const whole = { fullPage: true, clip: { x: 0, y: 0, width, height } };
      const jpeg = await screenshot(whole);
      const later: Buffer[] = [];
      for (const pause of pausesMs) later.push(await sleep(pause).then(() => screenshot(whole)));
      return {
        ...{ jpeg, later, beforeScripts, size },
        names: namesSchema.parse(await tab.evaluate(seenNames)),
        aboveFoldNames: namesSchema.parse(await tab.evaluate(aboveFoldNames)),
        defined: definedSchema.parse(await tab.evaluate(definedNames)),
        text: textSchema.parse(await tab.evaluate(readText)),
      };
    });
  }

  async #wipe(origin: string): Promise<void> {
    this.#traffic = undefined;
    this.#errors = new Set();
    await this.tab.goto('about:blank');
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
    if (this.#errors.size < MAX_ERRORS && !text.startsWith('Failed to load resource'))
      this.#errors.add(text.slice(0, 300));
  }
}
