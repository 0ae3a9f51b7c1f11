import { expect } from '@playwright/test';
import { page, test, wp } from './site';

const product = (slug: string): string => `get_page_by_path('${slug}', OBJECT, 'product')->ID`;
const save = (slug: string, changes: string): string =>
  `(new Product(${product(slug)}, [${changes}]))->save();`;

async function listed(path: string): Promise<string> {
  await wp.warm(path);
  return /Products: ([^.]*)\./.exec((await wp.visit(path)).text)![1]!;
}

test('products enter and leave lists that the shop keeps in transients', async ({ product: warmfront }) => {
  await wp.php(`foreach (['mug' => 'Cups', 'cup' => 'Cups', 'hat' => 'Hats'] as $name => $category)
      wp_set_object_terms(wp_insert_post(['post_type' => 'product', 'post_status' => 'publish', 'post_title' => $name]), $category, 'product_cat');
    ${page('Sale', '[sale_products]')} ${page('Best', '[best_seller_grid]')} ${save('cup', `'total_sales' => 1`)}`);
  await wp.warm('/sale/', '/best/');
  // Now they are rendered from their transients, with no query.
  await warmfront.api('POST', `/api/v1/sites/${wp.siteId}/purge`, { all: true });
  for (const path of ['/shop/', '/shop/page/2/']) expect(await wp.flags(path)).toContain('archive:product');

  await wp.expectAfter(save('mug', `'sale_price' => 5`), {
    '/sale/': 'grace',
    '/shop/page/2/': 'grace',
    '/product/cup/': 'grace',
    '/product/hat/': 'hit',
    '/note-12/': 'hit',
  });
  expect(await listed('/sale/')).toBe('mug');
  await wp.php(save('mug', `'sale_price' => ''`));
  expect(await listed('/sale/')).toBe('');
  await wp.php(`wp_set_object_terms(${product('cup')}, 'Hats', 'product_cat');`);
  expect([await listed('/product/mug/'), await listed('/product/hat/')]).toEqual(['', 'cup']);
});

test('an order purges only the pages of its products, and the best sellers', async () => {
  const others = { '/sale/': 'hit', '/product/hat/': 'hit', '/': 'hit' } as const;
  await wp.expectAfter(
    `${save('mug', `'stock_quantity' => 3, 'total_sales' => 2`)} do_action('woocommerce_updated_product_sales');`,
    { '/product/mug/': 'miss', '/best/': 'grace', ...others },
  );
  expect(await listed('/best/')).toBe('mug');
  await wp.expectAfter(
    `(new Product(wp_insert_post(['post_type' => 'product_variation', 'post_title' => 'Red', 'post_parent' => ${product('mug')}]), ['stock_quantity' => 1]))->save();`,
    { '/product/mug/': 'miss', '/best/': 'miss', ...others },
  );
});

test("the shop's tax rates and attributes expire the site, except during an order", async () => {
  const addRate = `$wpdb->insert('wp_woocommerce_tax_rates', ['tax_rate' => 20]);`;
  await wp.expectAfter(
    `$wpdb->query('CREATE TABLE wp_woocommerce_tax_rates (tax_rate int)'); ${addRate} do_action('woocommerce_new_order');`,
    { '/note-12/': 'hit' },
  );
  await wp.expectAfter(addRate, { '/note-12/': 'grace' });
  await wp.expectAfter(
    `wp_update_term(wp_insert_term('Red', 'pa_color')['term_id'], 'pa_color', ['name' => 'Rose']);`,
    {
      '/note-12/': 'grace',
    },
  );
});

test('coming-soon mode and its private link take effect at once', async () => {
  const isHidden = async (path: string, cookie?: string): Promise<boolean> =>
    (await wp.visit(path, { headers: cookie ? { cookie } : {} })).text.includes('Coming soon');
  async function hiddenAfter(option: string, value: string): Promise<boolean[]> {
    await wp.warm('/shop/', '/note-12/');
    await wp.php(`update_option('woocommerce_${option}', '${value}');`);
    return [await isHidden('/shop/'), await isHidden('/note-12/')];
  }
  expect(await hiddenAfter('coming_soon', 'yes')).toEqual([true, true]);
  expect([
    await isHidden('/shop/?woo-share=key'),
    await isHidden('/shop/', 'woo-share=key'),
    await isHidden('/shop/'),
  ]).toEqual([false, false, true]);
  expect(await hiddenAfter('store_pages_only', 'yes')).toEqual([true, false]);
  expect(await hiddenAfter('coming_soon', 'no')).toEqual([false, false]);
});
