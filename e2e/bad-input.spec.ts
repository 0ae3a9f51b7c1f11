import { freePort } from '@/test/support/wait';
import { expect, test } from './fixtures';
import { fillSiteForm, openTab, saveSettings, signIn } from './steps';

test.beforeEach(({ page, product }) => signIn(page, product));

test('the site form puts each message beside its field and keeps the text', async ({
  page,
  product,
  site,
}) => {
  await page.goto(`${product.url}/sites/new`);
  await fillSiteForm(page, { name: 'Blog', url: 'https://example.test/blog', origin: 'localhost:8000' });
  await page.getByRole('button', { name: 'Add site' }).click();
  const url = page.getByLabel('Public URL');
  await expect(url).toHaveAccessibleDescription(/^Leave out the path/);
  await expect(url).toBeFocused();
  await expect(url).toHaveValue('https://example.test/blog');
  await expect(page.getByLabel('Origin', { exact: true })).toHaveAccessibleDescription(
    /^Start with http:\/\//,
  );

  await fillSiteForm(page, {
    name: 'Blog',
    url: site.url,
    origin: `http://me:pw@127.0.0.1:${await freePort()}`,
  });
  await expect(page.getByText('Visitors are not asked for them')).toBeVisible();
  await page.getByRole('button', { name: 'Test origin' }).click();
  await expect(page.getByText('The origin refused the connection.')).toBeVisible();
  await page.getByRole('button', { name: 'Add site' }).click();
  await expect(url).toHaveAccessibleDescription(/^The site "Staged site" already has the host name/);
});

test('refused settings keep their text, save nothing, and can be corrected', async ({
  page,
  product,
  site,
}) => {
  const path = `/api/v1/sites/${site.id}/settings`;
  const saved = async () => (await product.api('GET', path)).body.cache;
  const before = await saved();
  await page.goto(`${site.page}/settings`);

  const lifespan = page.getByRole('textbox', { name: 'Lifespan', exact: true }).first();
  const excluded = page.getByRole('textbox', { name: 'Excluded paths' });
  const rule = page.getByRole('group', { name: 'Override 1' });
  await lifespan.fill('soon');
  await excluded.fill('/fine\n\nre:([');
  await page.getByRole('combobox', { name: 'Separate mobile cache' }).selectOption('mobile');
  await page.getByRole('button', { name: 'Add override' }).click();
  await rule.getByLabel('Grace').fill('2');
  await expect(page.getByText('4 unsaved changes. Saving clears the site.')).toBeVisible();
  await page.getByRole('button', { name: 'Save', exact: true }).click();

  await expect(excluded).toHaveAccessibleDescription(/^Line 3: .* not a valid regular expression/);
  await expect(excluded).toHaveValue('/fine\n\nre:([');
  await expect(lifespan).toHaveAccessibleDescription(/^Enter a time from 0 seconds to 3650 days/);
  await expect(rule.getByLabel('Pattern')).toHaveAccessibleDescription('Expected one pattern.');
  expect(await saved()).toEqual(before);

  await product.api('PATCH', path, { cache: { bypassCookies: ['set_meanwhile'] } });
  await lifespan.fill('1,5');
  await excluded.fill(` ${site.url}/fine/(.*) \n`);
  await rule.getByLabel('Pattern').fill('/news/*');
  await saveSettings(page);
  expect(await saved()).toEqual({
    ...before,
    lifespanSeconds: 5400,
    excludePaths: ['/fine/*'],
    devices: 'mobile',
    overrides: [{ path: '/news/*', graceSeconds: 7200 }],
    bypassCookies: ['set_meanwhile'],
  });
  await expect(excluded).toHaveValue('/fine/*');

  await page.getByRole('button', { name: 'Reset Lifespan' }).click();
  await saveSettings(page);
  expect((await saved()).lifespanSeconds).toBe(before.lifespanSeconds);
});

test('unsaved settings survive a stray click and an ended sign-in', async ({ page, site, context }) => {
  await page.goto(`${site.page}/settings`);
  const cookies = page.getByRole('textbox', { name: 'Cookies that bypass' });
  await cookies.fill('cart_id');
  const asked = page.waitForEvent('dialog').then((dialog) => dialog.dismiss());
  await page.getByRole('link', { name: 'Overview' }).click();
  await asked;
  await context.clearCookies();
  await page.getByRole('button', { name: 'Save', exact: true }).click();
  await expect(page.getByRole('link', { name: 'Sign in again in a new tab' }).first()).toBeVisible();
  await expect(cookies).toHaveValue('cart_id');
});

test('a refused purge stays open with its text, and clears nothing', async ({ page, site }) => {
  await page.goto(site.page);
  await openTab(page, 'Purges');
  await page.getByRole('button', { name: 'Clear by URL' }).click();
  const urls = page.getByRole('textbox', { name: 'URLs' });
  for (const [text, message] of [
    [' ', /^Enter at least one URL/],
    ['/about/\nabout', /^Line 2: /],
    ['https://other.test/', /is not on this site/],
  ] as const) {
    await urls.fill(text);
    await page.getByRole('button', { name: 'Clear URLs' }).click();
    await expect(urls).toHaveAccessibleDescription(message);
    await expect(urls).toHaveValue(text);
  }
  await page.keyboard.press('Escape');
  await expect(page.getByRole('button', { name: 'Clear by URL' })).toBeFocused();
  await page.reload();
  await expect(page.getByText('Nothing was purged lately')).toBeVisible();
});
