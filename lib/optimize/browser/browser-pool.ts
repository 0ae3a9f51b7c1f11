import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Browser } from 'playwright-core';
import { findBrowser } from '@/lib/runtime/browser';

/** No job can run until the operator acts. The message says what to do. */
export class NoBrowserError extends Error {}

/**
 * The browser itself can open no connection: its proxy does not exist and no name resolves. It gets
 * only what is handed to it by request interception, so WebSockets, WebRTC and prefetches lead nowhere.
 */
const NO_NETWORK = [
  '--proxy-server=http://sealed.invalid:1',
  '--proxy-bypass-list=<-loopback>',
  '--host-resolver-rules=MAP * ~NOTFOUND',
  '--force-webrtc-ip-handling-policy=disable_non_proxied_udp',
  '--webrtc-ip-handling-policy=disable_non_proxied_udp',
  '--disable-quic',
];

/** These make two renders of one page give the same pixels. */
const DETERMINISTIC = [
  '--disable-gpu',
  '--disable-lcd-text',
  '--disable-partial-raster',
  '--disable-checker-imaging',
  '--disable-smooth-scrolling',
];

/**
 * A full Chromium builds its address bar as a web page for every window, which costs more than our renders do.
 * This switch replaces Playwright's own, so it also names the features that get in the way of interception.
 */
export const UNWANTED =
  `WebUIOmniboxPopup WebUIOmniboxAimPopup WebUIOmniboxFullPopup SpareRendererForSitePerProcess HttpsUpgrades
  HttpsFirstBalancedModeAutoEnable PaintHolding DestroyProfileOnBrowserClose AvoidUnnecessaryBeforeUnloadCheckSync MediaRouter
  DialMediaRouteProvider Translate OptimizationHints NetworkTimeServiceQuerying PreconnectToSearch`.split(
    /\s+/,
  );

const JOBS_PER_BROWSER = 25;
const IDLE_MS = 30_000;
const CLOSE_MS = 2000;

interface Launched {
  browser: Browser;
  pid: number | undefined;
}

interface Instance {
  launched: Promise<Launched>;
  users: number;
  jobs: number;
  /** A job timed out in it, so it may not answer a request to close. */
  hung: boolean;
}

function advice(error: unknown): string {
  const text = error instanceof Error ? error.message : String(error);
  if (/sandbox/i.test(text.replaceAll('--no-sandbox', ''))) {
    return "Chromium's sandbox cannot start here. In a container, add --security-opt seccomp=deploy/seccomp.json. Elsewhere, install your distribution's chromium and chromium-sandbox packages, or allow unprivileged user namespaces.";
  }
  const cause = /error while loading shared libraries.*/.exec(text)?.[0] ?? text.split('\n')[0];
  return `The browser did not start (${cause}). Install Chromium or Chrome, or name one in WARMFRONT_CHROMIUM.`;
}

async function launch(cacheDir: string): Promise<Launched> {
  const found = await findBrowser(cacheDir).catch((error: unknown) => {
    throw new NoBrowserError(error instanceof Error ? error.message : String(error));
  });
  // The browser is given none of Warmfront's secrets.
  const env = Object.entries(found.env ?? process.env).filter(
    ([name]) => !/^WARMFRONT_|^(?:DATABASE|REDIS)_URL$/.test(name),
  );
  const { chromium } = await import('playwright-core');
  // Chromium removes its temporary files only when it is asked to close.
  const scratch = await mkdtemp(join(tmpdir(), 'browser-'));
  const tidy = (): Promise<void> =>
    rm(scratch, { recursive: true, force: true, maxRetries: 5 }).catch(() => {});
  try {
    const browser = await chromium.launch({
      executablePath: found.executablePath,
      env: { ...Object.fromEntries(env), TMPDIR: scratch },
      args: [
        ...NO_NETWORK,
        ...DETERMINISTIC,
        `--disable-features=${UNWANTED.join(',')}`,
        '--js-flags=--max-old-space-size=512',
      ],
      chromiumSandbox: process.getuid?.() !== 0,
      ...{ handleSIGINT: false, handleSIGTERM: false, handleSIGHUP: false, timeout: 60_000 },
    });
    browser.on('disconnected', () => void tidy());
    const { processInfo } = await (await browser.newBrowserCDPSession()).send('SystemInfo.getProcessInfo');
    return { browser, pid: processInfo.find(({ type }) => type === 'browser')?.id };
  } catch (error) {
    await tidy();
    throw new NoBrowserError(advice(error));
  }
}

async function end({ launched, hung }: Instance): Promise<void> {
  const { browser, pid } = (await launched.catch(() => undefined)) ?? {};
  if (!browser?.isConnected()) return;
  const kill = (): void => {
    try {
      if (pid) process.kill(pid, 'SIGKILL');
    } catch {
      // It has ended by itself.
    }
  };
  const timer = setTimeout(kill, hung ? 0 : CLOSE_MS);
  await browser.close().finally(() => clearTimeout(timer));
}

/** One browser that jobs share. It starts on demand, and is replaced after some jobs, closed when idle, and killed after a time-out. */
export class BrowserPool {
  #current: Instance | undefined;
  #idle: NodeJS.Timeout | undefined;

  constructor(private readonly cacheDir: string) {}

  /**
   * Rejects as soon as `signal` aborts, whatever the browser is doing. Other jobs in it finish before it is killed.
   * `work` is given a signal that aborts when its time with the browser is over.
   */
  async use<Result>(
    signal: AbortSignal,
    work: (browser: Browser, over: AbortSignal) => Promise<Result>,
  ): Promise<Result> {
    signal.throwIfAborted();
    clearTimeout(this.#idle);
    const instance = (this.#current ??= this.#start());
    instance.users++;
    if (++instance.jobs >= JOBS_PER_BROWSER) this.#retire(instance);
    const over = new AbortController();
    let onAbort = (): void => {};
    const aborted = new Promise<never>((_resolve, reject) =>
      signal.addEventListener('abort', (onAbort = () => reject(signal.reason))),
    );
    try {
      return await Promise.race([
        aborted,
        instance.launched.then(({ browser }) => work(browser, over.signal)),
      ]);
    } finally {
      over.abort();
      signal.removeEventListener('abort', onAbort);
      instance.hung ||= signal.aborted;
      if (instance.hung) this.#retire(instance);
      if (--instance.users === 0) {
        if (instance === this.#current) this.#idle = setTimeout(() => void this.close(), IDLE_MS).unref();
        else void end(instance).catch(() => {});
      }
    }
  }

  async close(): Promise<void> {
    clearTimeout(this.#idle);
    const instance = this.#current;
    this.#current = undefined;
    if (instance) await end(instance).catch(() => {});
  }

  #start(): Instance {
    const instance = { launched: launch(this.cacheDir), users: 0, jobs: 0, hung: false };
    const retire = (): void => this.#retire(instance);
    instance.launched.then(({ browser }) => browser.on('disconnected', retire), retire);
    return instance;
  }

  #retire(instance: Instance): void {
    if (this.#current === instance) this.#current = undefined;
  }
}
