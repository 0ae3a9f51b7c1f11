import { join } from 'node:path';
import type { LaunchOptions } from 'playwright-core';
import { UNWANTED } from '@/lib/optimize/browser/browser-pool';
import { findBrowser } from '@/lib/runtime/browser';
import { projectRoot } from '@/lib/runtime/project';

export const BROWSER_CACHE = join(projectRoot, 'node_modules/.cache/warmfront');

/** Our switch replaces Playwright's, so it repeats those of its features that the optimiser has no need to name. */
const DISABLED = [...UNWANTED, 'AimEnabled', 'AvoidCorsURLLoaderRestartOnRedirect'];

/** The browser that Warmfront would use, without the address bar and the software GPU that cost more than a test's pages do. */
export async function visitorBrowser(...args: string[]): Promise<LaunchOptions> {
  return {
    ...(await findBrowser(BROWSER_CACHE)),
    args: ['--disable-gpu', `--disable-features=${DISABLED.join(',')}`, ...args],
  };
}

/** The dashboard's tests prefer the bundled headless shell, which is cheaper still. WARMFRONT_CHROMIUM comes first. */
export function dashboardBrowser(): Promise<LaunchOptions> {
  return findBrowser(BROWSER_CACHE, { ...process.env, PATH: '' }).catch(() => visitorBrowser());
}
