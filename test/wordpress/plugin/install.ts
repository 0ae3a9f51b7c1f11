import { expect } from '@playwright/test';
import { signIn } from '@/e2e/steps';
import { admin, saveSettings, test, wp } from './site';

test('an operator downloads the plugin, installs it and connects it', async ({ page, product }, info) => {
  await signIn(page, product);
  await page.goto(`${product.url}/sites/${wp.siteId}/connection`);
  const card = page.getByRole('region', { name: 'WordPress plugin' });
  await card.getByRole('button', { name: 'Create a token' }).click();
  await expect(card.locator('code')).toHaveCount(3);
  const [address, siteId, token] = (await card.locator('code').allTextContents()) as [string, string, string];
  const download = page.waitForEvent('download');
  await card.getByRole('link', { name: 'Download the plugin' }).click();
  const zip = info.outputPath((await download).suggestedFilename());
  await (await download).saveAs(zip);

  await admin.goto(`${wp.url}/wp-admin/plugin-install.php?tab=upload`);
  await admin.locator('#pluginzip').setInputFiles(zip);
  await admin.getByRole('button', { name: 'Install Now' }).click();
  await admin.getByRole('link', { name: 'Activate Plugin' }).click();
  await admin
    .locator('[data-plugin="warmfront/warmfront.php"]')
    .getByRole('link', { name: 'Settings' })
    .click();
  await admin.getByLabel('Address').fill('warmfront.test');
  await admin.getByLabel('Site ID').fill(` ${siteId}\u200B`);
  await saveSettings('Nothing was saved. The address must look like');
  await admin.getByLabel('Address').fill(`${address}/`);
  await admin.getByLabel('Token').fill('not-a-token');
  await saveSettings('the connection test failed. The API token is not valid.');
  await admin.getByLabel('Token').fill(token);
  await saveSettings('Connected to "Notes"');
  expect(await admin.content()).not.toContain(token);
});
