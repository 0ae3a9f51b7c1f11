import { expect, type Page } from '@playwright/test';

/** How a shopper uses one kind of shop. It holds for the real software with its usual themes, and for the stand-ins. */
export interface Driver {
  /** A link on the home page. */
  category: string;
  /** Links in a category, to products that need no option chosen. */
  products: string;
  sort(page: Page): Promise<void>;
  /** On a product's page. */
  add(page: Page): Promise<void>;
  /** In a category. */
  addFromList(page: Page): Promise<void>;
  order(page: Page, email: string): Promise<void>;
  /** The number that the page shows. Nothing when its theme shows none. */
  cartCount(page: Page): Promise<number | undefined>;
}

/** Delayed scripts start at the first interaction, and `selectOption` is none. */
async function choose(page: Page, selector: string, option: { value: string } | { label: string }) {
  const before = page.url();
  await expect(async () => {
    await page.mouse.move(20 + Math.random() * 50, 20);
    if (page.url() === before) await page.locator(selector).first().selectOption(option, { timeout: 2000 });
    await page.waitForURL((url) => url.href !== before, { timeout: 3000 });
  }).toPass();
}

async function numberIn(page: Page, selector: string) {
  const counter = page.locator(selector).first();
  if ((await counter.count()) === 0) return undefined;
  return parseInt((await counter.getAttribute('data-cart-total')) ?? (await counter.textContent()) ?? '');
}

async function clickAndPost(page: Page, selector: string, url: RegExp) {
  const answered = page.waitForResponse((one) => one.request().method() === 'POST' && url.test(one.url()));
  await page.locator(selector).first().click();
  expect((await answered).ok()).toBe(true);
}

export const wooCommerceDriver: Driver = {
  category: 'a[href*="/product-category/"]',
  products: 'li.product-type-simple a[href*="/product/"]:not([href*="?"])',
  sort: (page) => choose(page, 'select.orderby', { value: 'price-desc' }),
  async add(page) {
    await page.locator('.single_add_to_cart_button').first().click();
    await expect(page.getByText('has been added to your cart').first()).toBeVisible();
  },
  addFromList: (page) =>
    clickAndPost(
      page,
      'li.product-type-simple .add_to_cart_button:not(.ast-on-card-button)',
      /add_to_cart|batch|add-item/,
    ),
  async order(page, email) {
    await page.goto('/checkout/');
    const values = { 'Email address': email, 'First name': 'Test', 'Last name': 'Shopper' };
    const address = { Address: '1 Main Street', City: 'Fresno', 'ZIP Code': '93650' };
    for (const [label, value] of Object.entries({ ...values, ...address }))
      await page.getByLabel(label, { exact: true }).first().fill(value);
    // A click is lost while the totals are being updated.
    await expect(async () => {
      if (!page.url().includes('order-received'))
        await page.getByRole('button', { name: 'Place Order' }).click({ timeout: 5000 });
      await page.waitForURL(/order-received/, { timeout: 10_000 });
    }).toPass();
    await expect(page.getByText(/order has been received/).first()).toBeVisible();
  },
  cartCount: (page) =>
    numberIn(page, '.cart-contents .count, .wc-block-mini-cart__badge, .astra-icon[data-cart-total]'),
};

/** The requests that each version's checkout page sends for a guest, as route and form. */
function checkoutSteps(version: 3 | 4, email: string): [string, Record<string, string>?][] {
  const person = {
    firstname: 'Test',
    lastname: 'Shopper',
    email,
    telephone: '5550100',
    customer_group_id: '1',
  };
  const address = { address_1: '1 Main Street', city: 'Bristol', postcode: 'BS1 1AA' };
  const place = { ...address, company: '', address_2: '', country_id: '222', zone_id: '3522' };
  const shipping = Object.fromEntries(
    Object.entries(place).map(([name, value]) => [`shipping_${name}`, value]),
  );
  return version === 3
    ? [
        ['checkout/guest/save', { ...person, ...place, shipping_address: '1' }],
        ['checkout/shipping_method'],
        ['checkout/shipping_method/save', { shipping_method: 'flat.flat', comment: '' }],
        ['checkout/payment_method'],
        ['checkout/payment_method/save', { payment_method: 'cod', comment: '', agree: '1' }],
        ['checkout/confirm'],
        ['extension/payment/cod/confirm'],
      ]
    : [
        ['checkout/register.save', { ...person, ...shipping, account: '0' }],
        ['checkout/shipping_method.quote'],
        ['checkout/shipping_method.save', { shipping_method: 'flat.flat' }],
        ['checkout/payment_method.getMethods'],
        ['checkout/payment_method.save', { payment_method: 'cod.cod' }],
        ['checkout/confirm.confirm'],
        ['extension/opencart/payment/cod.confirm'],
      ];
}

export function openCartDriver(version: 3 | 4): Driver {
  const link = (route: string) => `/index.php?route=${route}${version === 4 ? '&language=en-gb' : ''}`;
  return {
    category: '#menu a:has-text("Phones")',
    products: '.product-thumb h4 a',
    sort: (page) => choose(page, '#input-sort', { label: 'Price (High > Low)' }),
    add: (page) => clickAndPost(page, '#button-cart', /cart.add/),
    addFromList: (page) => clickAndPost(page, '.product-thumb button', /cart.add/),
    async order(page, email) {
      await page.goto(link('checkout/checkout'));
      for (const [route, form] of checkoutSteps(version, email)) {
        const text = await page.evaluate(
          async ([url, fields]) =>
            (await fetch(url, fields && { method: 'POST', body: new URLSearchParams(fields) })).text(),
          [link(route), form] as const,
        );
        expect(text, route).not.toMatch(/^\{"error"/);
      }
      await page.goto(link('checkout/success'));
      await expect(page.getByRole('heading', { name: 'Your order has been placed' })).toBeVisible();
    },
    cartCount: (page) => numberIn(page, '#cart button'),
  };
}
