import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { buildSync } from 'esbuild';
import type { Browser, Page } from 'puppeteer-core';
import type { Device } from './browsers';
import { type Route, startGateway } from './gateway';
import type * as InPage from './in-page';

const LOAD_MS = 30_000;
const PHONE_AGENT =
  'Mozilla/5.0 (Linux; Android 14; K) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Mobile Safari/537.36';

const inPageScript = buildSync({
  entryPoints: [join(import.meta.dirname, 'in-page/index.ts')],
  bundle: true,
  write: false,
  globalName: 'visitor',
}).outputFiles[0]?.text;

/** One page, by way of one proxy, on one device. */
export interface Destination {
  browser: Browser;
  device: Device;
  url: string;
  port: number;
}

type Functions = typeof InPage;

export interface Tab {
  page: Page;
  device: Device;
  /** Uncaught errors so far, without their addresses and numbers. */
  errors: string[];
  run<Name extends keyof Functions>(
    name: Name,
    ...args: Parameters<Functions[Name]>
  ): Promise<Awaited<ReturnType<Functions[Name]>>>;
  idleMs(): number;
  /** Waits until nothing has been requested for a moment. */
  untilIdle(): Promise<void>;
  /** A JPEG, in base64. */
  screenshot(): Promise<string>;
}

function plainError(error: unknown): string {
  const [line = ''] = (error instanceof Error ? error.message : String(error)).split('\n');
  return line.replace(/https?:\S+/g, 'URL').replace(/\d+/g, '#');
}

/** Opens the page as a first-time visitor does, with no cookies and an empty cache, and waits for `load`. */
export async function withTab<Result>(
  { browser, device, url, port }: Destination,
  scriptDelayMs: number,
  use: (tab: Tab) => Promise<Result>,
): Promise<Result> {
  const route: Route = { host: new URL(url).host, port };
  const gateway = await startGateway(route, scriptDelayMs);
  const isChromium = device.engine === 'chromium';
  const context = await browser.createBrowserContext({
    proxyServer: gateway.address,
    ...(isChromium && { proxyBypassList: ['<-loopback>'] }),
  });
  try {
    // Firefox does not animate a tab that is behind another.
    const page = await context.newPage(isChromium ? undefined : { type: 'window' });
    const errors: string[] = [];
    page.on('pageerror', (error) => void errors.push(plainError(error)));
    page.on('dialog', (dialog) => void dialog.dismiss().catch(() => undefined));
    await page.setViewport(device.viewport);
    if (device.viewport.isMobile) await page.setUserAgent({ userAgent: PHONE_AGENT });
    if (isChromium && device.prefersDark)
      await page.emulateMediaFeatures([{ name: 'prefers-color-scheme', value: 'dark' }]);
    await page.goto(url, { timeout: LOAD_MS });

    const run = async (name: string, ...args: unknown[]): Promise<never> => {
      const call = `(() => { ${inPageScript}; return visitor.${name}(...${JSON.stringify(args)}); })()`;
      for (let tries = 1; ; tries++) {
        try {
          return (await page.evaluate(call)) as never;
        } catch (error) {
          // The page may be navigating.
          if (tries === 20) throw error;
          await sleep(100);
        }
      }
    };
    return await use({
      ...{ page, device, errors, run, idleMs: gateway.idleMs },
      async untilIdle() {
        for (const end = Date.now() + 5000; gateway.idleMs() < 300 && Date.now() < end;) await sleep(50);
      },
      screenshot: () => page.screenshot({ type: 'jpeg', quality: 70, encoding: 'base64' }),
    });
  } finally {
    await context.close();
    gateway.close();
  }
}

/** A real turn of the wheel, which a page may be waiting for. */
export async function nudge({ page, device }: Tab): Promise<void> {
  await page.mouse.move(2, Math.round(device.viewport.height / 2));
  await page.mouse.wheel({ deltaY: 10 });
  await sleep(300);
}
