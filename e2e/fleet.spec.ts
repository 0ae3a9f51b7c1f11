import { readFile } from 'node:fs/promises';
import { parse } from 'csv-parse/sync';
import { expect, test } from './fixtures';
import { expectSound } from './sound';
import { saveSettings, signIn } from './steps';

test('an operator finds sites, acts on several at once, and ends a bypass from the statistics', async ({
  page,
  product,
  origin,
  site,
}) => {
  const name = '=HYPERLINK("x") <b>';
  const other = (
    await product.api('POST', '/api/v1/sites', {
      name,
      url: 'http://other.test',
      origin: origin.url,
      group: 'Fleet',
    })
  ).body;
  const dialog = page.getByRole('dialog');
  const confirm = async (button: string) => {
    await dialog.getByRole('button', { name: button }).click();
    await expect(dialog).toBeHidden();
  };
  try {
    await product.api('PATCH', `/api/v1/sites/${site.id}`, { group: 'Fleet' });
    for (let count = 0; count < 20; count++) await product.visit(site.url, { headers: { cookie: 'foo=1' } });
    await signIn(page, product);
    await page.getByLabel('Filter by group').selectOption('Fleet');
    await page.getByRole('button', { name: 'Requests' }).click();
    await expect(page).toHaveURL(/group=Fleet&sort=requests&order=desc/);
    await page.reload();
    await expect(page.getByRole('table', { name: 'Sites' }).locator('tbody tr')).toHaveText([
      /Staged site.*0%20.*Healthy/,
      /<b>/,
    ]);

    const download = page.waitForEvent('download');
    await page.getByRole('button', { name: 'Export CSV' }).click();
    expect(parse(await readFile(await (await download).path()), { bom: true, columns: true })).toMatchObject([
      { Name: 'Staged site', Pass: '20' },
      { Name: `'${name}` },
    ]);

    await page.getByLabel('Select all 2 sites').check();
    await page.getByRole('button', { name: 'Settings' }).click();
    await dialog.getByLabel('Setting', { exact: true }).selectOption('cache.excludePaths');
    await dialog.getByRole('textbox').fill('/offers/*');
    await expectSound(page);
    await confirm('Apply to 2 sites');
    for (const { url } of [site, other])
      expect((await product.visit(`${url}/offers/today/`)).reason).toBe('excluded-path');
    await page.getByRole('button', { name: 'Clear', exact: true }).click();
    await confirm('Clear 2 sites');
    await expect(page.getByText('Cleared every page of 2 sites.')).toBeVisible();

    await page.getByRole('link', { name: 'Staged site' }).click();
    await expect(page.getByText(/The cookie foo caused 95.2% of bypasses/)).toBeVisible();
    await page.getByRole('button', { name: 'Ignore the cookie foo' }).first().click();
    await confirm('Ignore it');
    await expect(page.getByText('Ignored now')).toBeVisible();
    expect((await product.visit(site.url, { headers: { cookie: 'foo=1; _ga=2' } })).cache).not.toBe('pass');
  } finally {
    await product.api('DELETE', `/api/v1/sites/${other.id}`);
  }
});

test('two people edit one setting, and neither overwrites the other unasked', async ({
  page,
  product,
  site,
}) => {
  const path = `/api/v1/sites/${site.id}/settings`;
  const saved = async () => (await product.api('GET', path)).body.cache.excludePaths;
  const excluded = page.getByRole('textbox', { name: 'Excluded paths' });
  await signIn(page, product);
  await page.goto(site.page);
  await page.getByRole('navigation', { name: 'Site' }).getByRole('link', { name: 'Settings' }).click();
  await excluded.fill('/mine');
  await page.goBack();
  await expect(excluded).toBeHidden();
  await page.goForward();
  await expect(excluded).toHaveValue('/mine');

  // Held until the other person has saved, so that this request is sure to carry the older version.
  await page.route(
    `**${path}`,
    async (route) => {
      await product.api('PATCH', path, { cache: { excludePaths: ['/theirs'] } });
      await route.continue();
    },
    { times: 1 },
  );
  await page.getByRole('button', { name: 'Save', exact: true }).click();
  await expect(page.getByText('someone else has changed Excluded paths')).toBeVisible();
  await expect(excluded).toHaveValue('/mine');
  expect(await saved()).toEqual(['/theirs']);
  await page.getByRole('button', { name: 'Keep mine' }).click();
  await saveSettings(page);
  expect(await saved()).toEqual(['/mine']);

  await page.getByRole('link', { name: 'History' }).click();
  await page
    .getByRole('listitem')
    .filter({ hasText: '+ /mine' })
    .getByRole('button', { name: 'Roll back' })
    .click();
  await page.getByRole('button', { name: 'Roll back now' }).click();
  await expect(page.getByText('Rolled back and live.')).toBeVisible();
  expect(await saved()).toEqual(['/theirs']);
});
