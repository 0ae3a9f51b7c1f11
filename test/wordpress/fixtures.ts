import type { Page as BrowserPage } from '@playwright/test';
import { test as base, expect } from '@/e2e/fixtures';
import type { Page, VisitOptions } from '@/test/support/http';
import { freePort } from '@/test/support/wait';
import { startWordPress, type WordPress } from '@/test/support/wordpress';

export const POSTS = 40;

/** WordPress as a site of the product, with nothing cached and nothing preloading. */
interface Blog {
  visit(path: string, options?: VisitOptions): Promise<Page>;
  /** Visits each page and checks that it is then a hit. */
  warm(...paths: string[]): Promise<void>;
  /** The X-Cache of one visit to each page. */
  outcomes(...paths: string[]): Promise<(string | undefined)[]>;
  purge(request: object): Promise<void>;
  configure(patch: object): Promise<void>;
}

export const test = base.extend<{ blog: Blog; noSites: undefined }, { wordpress: WordPress }>({
  wordpress: [
    async ({ product }, use) => {
      const wordpress = await startWordPress({
        url: `http://blog.localhost:${product.proxyPort}`,
        posts: POSTS,
      });
      await use(wordpress);
      await wordpress.stop();
    },
    { scope: 'worker', timeout: 180_000 },
  ],
  noSites: [
    async ({ product }, use) => {
      for (const { id } of (await product.api('GET', '/api/v1/sites')).body.items) {
        await product.api('DELETE', `/api/v1/sites/${id}`);
      }
      await use(undefined);
    },
    { auto: true },
  ],
  async blog({ product, wordpress }, use) {
    const { url, origin } = wordpress;
    const call = async (method: string, path: string, body: object) => {
      const response = await product.api(method, `/api/v1/sites${path}`, body);
      expect(response.status, JSON.stringify(response.body)).toBeLessThan(300);
      return response.body;
    };
    // A new site starts preloading at once, so it gets its real origin only when that is switched off.
    const { id } = await call('POST', '', {
      name: 'Blog',
      url,
      origin: `http://127.0.0.1:${await freePort()}`,
      preset: 'wordpress',
    });
    // A key check would take the place of a hit that a test expects, and a check for new posts would purge it.
    await call('PATCH', `/${id}/settings`, {
      preload: { enabled: false },
      cache: { keyChecks: false },
      purge: { checkSeconds: 0 },
    });
    await call('PATCH', `/${id}`, { origin });

    const visit: Blog['visit'] = (path, options) => product.visit(url + path, options);
    const outcomes: Blog['outcomes'] = (...paths) =>
      Promise.all(paths.map(async (path) => (await visit(path)).cache));
    await use({
      visit,
      outcomes,
      async warm(...paths) {
        await outcomes(...paths);
        expect(await outcomes(...paths)).toEqual(paths.map(() => 'hit'));
      },
      purge: (request) => call('POST', `/${id}/purge`, request),
      configure: (patch) => call('PATCH', `/${id}/settings`, patch),
    });
  },
});

export async function signInToWordPress(page: BrowserPage, { url, admin }: WordPress) {
  await page.goto(`${url}/wp-login.php`);
  // The page moves the focus here after a moment, which would cut into the typing.
  await expect(page.locator('#user_login')).toBeFocused();
  await page.locator('#user_login').fill(admin.name);
  await page.locator('#user_pass').fill(admin.password);
  await page.getByRole('button', { name: 'Log In' }).click();
  await expect(page.getByRole('heading', { name: 'Dashboard', level: 1 })).toBeVisible();
}
