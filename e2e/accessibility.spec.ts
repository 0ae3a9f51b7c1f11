import { expect, test } from './fixtures';
import { expectSound } from './sound';
import { readChart, signIn } from './steps';

for (const [colorScheme, width] of [
  ['light', 1280],
  ['dark', 360],
] as const) {
  test(`every screen passes axe and fits, in ${colorScheme} at ${width} pixels`, async ({
    page,
    product,
    site,
  }) => {
    test.slow();
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    await page.goto(product.url);
    await expectSound(page);
    await signIn(page, product);

    const api = `/api/v1/sites/${site.id}`;
    for (const path of ['/', '/', '/?unknown=1']) await product.visit(site.url + path);
    await product.api('POST', `${api}/purge`, { urls: [`/${'long'.repeat(60)}`], postIds: [17] });
    await product.api('PATCH', `${api}/settings`, {
      cache: { overrideOrigin: true, overrides: [{ flag: 'home', graceSeconds: 60 }] },
    });
    await product.api('PUT', `${api}/development`);

    await product.api('POST', '/api/v1/tokens', { name: 'Script', role: 'editor', siteId: site.id });

    const tabs = [
      '/key-checks',
      '/preload',
      '/optimise',
      '/optimise/audit',
      '/purges',
      '/settings?setting=cache.privatePaths',
      '/connection',
    ].map((tab) => site.page + tab);
    for (const address of [
      ...['/', '/sites/new', '/scheduler', '/nowhere'].map((path) => product.url + path),
      ...['/people', '/audit', '/tokens', '/account'].map((path) => product.url + path),
      `${site.page}/access`,
      `${site.page}/settings/history`,
      `${product.url}/defaults?show=own`,
      ...tabs,
      ...['/cache', '/inspector?url=/', '/settings/import'].map((tab) => site.page + tab),
    ]) {
      await page.goto(address);
      await expectSound(page);
    }
    await page.goto(site.page);
    await expect.poll(async () => (await readChart(page)).pass).toBe(1);
    await expectSound(page);
    await page.getByRole('button', { name: 'Clear by flag' }).click();
    await page.getByRole('button', { name: 'Clear flags' }).click();
    await expect(page.getByText('Enter at least one flag')).toBeVisible();
    await expectSound(page);
  });
}
