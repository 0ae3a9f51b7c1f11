import { createEmptyDatabase, query } from '@/test/support/database';
import { startProduct } from '@/test/support/product';
import { expect, test } from './fixtures';
import { expectSound } from './sound';
import { signIn } from './steps';

test('an admin reads what was learnt, overrules it, forgets it and turns the checks off', async ({
  page,
  origin,
}) => {
  const database = await createEmptyDatabase();
  const product = await startProduct({
    env: { DATABASE_URL: database.url, WARMFRONT_SECRET: 'a secret for tests, of 32 characters or more' },
  });
  try {
    const site = { name: 'Shop', url: 'http://shop.test', origin: origin.url };
    const { id } = (await product.api('POST', '/api/v1/sites', site)).body;
    await signIn(page, product);
    await page.goto(`${product.url}/sites/${id}/key-checks`);
    await expect(page.getByText('Nothing has been seen to change a page')).toBeVisible();
    await query(
      database.url,
      `INSERT INTO key_verdict (site_id, kind, name, effect, source, places, pages, unchanged) VALUES
         ($1, 'cookie', 'shop_money', 'vary', 'visitors', '{.price}', '{/}', 0),
         ($1, 'cookie', 'seen[banner]', 'none', 'visitors', '{}', '{}', 9)`,
      [id],
    );
    const dialog = page.getByRole('dialog');
    const money = page.getByRole('listitem', { name: 'cookie shop_money' });
    await expect(money).toContainText('shop_money changes .price on 1 page.');
    await expectSound(page);

    const banner = page.getByRole('listitem', { name: 'cookie seen[banner]' });
    await expect(banner).toContainText('Decided by Any other cookie');
    await banner.getByRole('button', { name: 'Ignore' }).click();
    await expect(banner).toContainText('Overruled');

    await money.getByRole('button', { name: 'Overrule' }).click();
    await dialog.getByLabel('What it does').selectOption('ignore');
    await expect(dialog).toContainText('The checks saw it change pages.');
    await expectSound(page);
    await dialog.getByLabel('What it does').selectOption('bypass');
    await dialog.getByRole('button', { name: 'Save' }).click();
    await expect(money).toContainText('Bypasses');

    await page.getByRole('switch', { name: 'Check the cache key' }).click();
    await expect(page.getByRole('button', { name: 'Probe now' })).toBeDisabled();
    await money.getByRole('button', { name: 'Forget' }).click();
    await dialog.getByRole('button', { name: 'Forget it' }).click();
    await expect(page.getByText('Turn the checks on to find')).toBeVisible();
  } finally {
    await product.stop();
    await database.drop();
  }
});
