import { expect, test } from '@playwright/test';
import { visitorBrowser } from '@/test/support/browser';
import { type Product, startProduct } from '@/test/support/product';
import { openShop, proxyPort, type Shop, type Shopper, shops, type View } from './shop';

/** Shoppers' journeys, against the stand-ins or against a running shop. docs/shops.md says how to name one. */

const LOOPBACK_ONLY = '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE *.localhost, EXCLUDE 127.0.0.1';
test.use({ launchOptions: await visitorBrowser(LOOPBACK_ONLY) });
test.describe.configure({ timeout: 300_000 });

let product: Product;
test.beforeAll(async () => void (product = await startProduct({ proxyPort })));
test.afterAll(() => product.stop());

/** As the dashboard counts them. An order that changes stock expires pages, which are then served in grace. */
const isHit = ({ why }: View) => /^(?:hit|grace) /.test(why);

for (const underTest of shops) {
  test.describe(underTest.name, () => {
    let shop: Shop;
    let pages: { category: string; first: string; second: string };

    const shows = ({ page }: Shopper, items: number) =>
      expect.poll(async () => (await shop.driver.cartCount(page)) ?? items).toBe(items);

    /** Opens a page and waits until it shows this many items, without touching it. */
    async function open(shopper: Shopper, url: string, items: number) {
      await shopper.page.goto(url);
      await shows(shopper, items);
    }

    /** Six views: home, category, a product, the category again, sorted, and another product. */
    async function browse(shopper: Shopper, items: number) {
      for (const url of ['/', pages.category, pages.first, pages.category]) await open(shopper, url, items);
      await shop.driver.sort(shopper.page);
      await shows(shopper, items);
      await open(shopper, pages.second, items);
    }

    test.beforeAll(async ({ browser }) => {
      test.setTimeout(1_800_000);
      shop = await openShop(product, underTest);
      await shop.preloaded();
      const { page } = await shop.shopper(browser);
      const links = async (selector: string) => [
        ...new Set(
          await page.locator(selector).evaluateAll((all) => all.map((one: any) => one.href as string)),
        ),
      ];
      await page.goto('/');
      const [category = ''] = await links(shop.driver.category);
      await page.goto(category);
      const [first = '', second = ''] = await links(shop.driver.products);
      pages = { category, first, second };
      await shop.driver.sort(page);
      const sorted = page.url();
      await page.context().close();
      await shop.prepare([`${shop.url}/`, category, sorted, first, second]);
    });
    test.afterAll(() => shop.close());

    test('a shopper stays on the cache from the first page to after the order', async ({ browser }) => {
      const shopper = await shop.shopper(browser);
      const { page } = shopper;
      await browse(shopper, 0);
      const asGuest = await shopper.takeViews();

      await shop.driver.add(page);
      shop.askedWithSession.length = 0;
      await browse(shopper, 1);
      await open(shopper, pages.category, 1);
      await shop.driver.addFromList(page);
      await open(shopper, '/', 2);
      const withCart = await shopper.takeViews();
      const rendered = shop.askedWithSession.filter((target) =>
        withCart.some(({ url }) => url === shop.url + target),
      );
      expect(shopper.requested.filter((url) => /\/checkout\/?$|checkout\/checkout/.test(url))).toEqual([]);
      if (underTest.kind === 'woocommerce')
        await expect
          .poll(() => shopper.requested.join())
          .toMatch(/cart-frontend\.js.*checkout-frontend\.js|checkout-frontend\.js.*cart-frontend\.js/);

      await shop.driver.order(page, 'shopper@example.test');
      await browse(shopper, 0);
      for (const url of ['/', pages.first]) await open(shopper, url, 0);
      const afterOrder = await shopper.takeViews();

      const views = [...asGuest, ...withCart, ...afterOrder];
      const hits = views.filter(isHit);
      const others = views.filter(({ why }) => why !== 'hit fresh').map(({ why, url }) => `${why} ${url}`);
      console.log(
        `${underTest.name}, optimiser ${underTest.level}: ${hits.length} hits in ${views.length} views`,
        others,
      );
      // A site this new has saved up for two key checks, which fall on any of its views.
      const checks = views.filter(({ why }) => why === 'pass key-check');
      expect(checks.length).toBeLessThanOrEqual(2);
      expect(hits.length / (views.length - checks.length)).toBeGreaterThanOrEqual(0.9);
      // Only a theme that shows no cart has one page compared, to be sure of that.
      const showsCart = (await shop.driver.cartCount(page)) !== undefined;
      expect(rendered.length).toBeLessThanOrEqual(showsCart ? 0 : 1);
      if (underTest.level !== 'off')
        expect(withCart.filter((view) => isHit(view) && !view.optimized)).toEqual([]);
      expect(shopper.errors).toEqual([]);
      await page.context().close();
    });

    test("two shoppers and a guest never see each other's cart, notice or address", async ({ browser }) => {
      const [one, other, guest] = [
        await shop.shopper(browser),
        await shop.shopper(browser),
        await shop.shopper(browser),
      ];
      await open(one, pages.first, 0);
      await shop.driver.add(one.page);
      for (const items of [0, 1]) {
        await open(other, pages.first, items);
        await shop.driver.add(other.page);
      }
      await open(one, pages.first, 1);
      await shop.driver.order(one.page, 'first.shopper@example.test');
      const secrets = (await one.page.context().cookies()).filter(({ name }) =>
        /SESSID|_session_/.test(name),
      );
      expect(secrets).toHaveLength(1);

      for (const [shopper, items] of [
        [other, 2],
        [guest, 0],
      ] as const) {
        for (const url of ['/', pages.first]) {
          await open(shopper, url, items);
          const html = await shopper.page.content();
          for (const text of ['first.shopper@', '1 Main Street', secrets[0]!.value])
            expect(html).not.toContain(text);
          await expect(shopper.page.locator('.woocommerce-message, .is-success, .alert-success')).toHaveCount(
            0,
          );
        }
      }
      for (const { page } of [one, other, guest]) await page.context().close();
    });

    if (underTest.kind === 'woocommerce') return;

    test('a review on a cached page is accepted, and a search and a new currency leave hits', async ({
      browser,
    }) => {
      const shopper = await shop.shopper(browser);
      const { page } = shopper;
      await open(shopper, pages.first, 0);
      await page.locator('a[href="#tab-review"]').first().click();
      await page.locator('#form-review input[type=text]').first().fill('A reader');
      await page.locator('#form-review textarea').fill('It does what its description says that it does.');
      await page.locator('#form-review input[name=rating][value="5"]').check();
      await page.locator('#button-review').click();
      await expect(page.locator('.alert-success')).toBeVisible();
      await page.goto('/index.php?route=product/search&search=phone');
      await open(shopper, pages.second, 0);
      expect((await shopper.takeViews()).at(-1)?.why).toBe('hit fresh');

      await shop.driver.add(page);
      await page.locator('#form-currency .dropdown-toggle').click();
      await page.locator('#form-currency').getByText('Euro').click();
      await expect(page.locator('#cart')).toContainText('€');
      // The first visitor with a currency makes its copies.
      await open(shopper, pages.category, 1);
      await shopper.takeViews();
      await open(shopper, pages.category, 1);
      expect((await shopper.takeViews()).map(({ why }) => why)).toEqual(['hit fresh']);
      await expect(page.locator('.price').first()).toContainText('€');
      await page.context().close();
    });
  });
}
