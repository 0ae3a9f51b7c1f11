import { expect, type Page, test } from '@playwright/test';
import { barrier, redirect, startOrigin, urlset } from '@/test/preload/origin';
import { createTestDatabase } from '@/test/support/database';
import { type Product, startProduct } from '@/test/support/product';
import { axeViolations } from './sound';
import { signIn } from './steps';

const SITE_URL = 'http://journal.test';
const posts = Array.from({ length: 60 }, (_, index) => `/post-${index}/`);

async function expectAccessible(page: Page) {
  expect(await axeViolations(page)).toEqual([]);
}

test.describe('with a worker', () => {
  let product: Product;
  let origin: Awaited<ReturnType<typeof startOrigin>>;
  let siteId: string;

  test.beforeAll(async () => {
    [product, origin] = await Promise.all([startProduct(), startOrigin()]);
    const site = { name: 'Journal', url: SITE_URL, origin: origin.address };
    siteId = (await product.api('POST', '/api/v1/sites', site)).body.id;
    await product.api('PATCH', `/api/v1/sites/${siteId}/settings`, { preload: { enabled: false } });
  });

  test.afterAll(async () => {
    origin.close();
    await product.stop();
  });

  test('an operator runs a preload, reads why URLs are cold and adds their own', async ({ page }) => {
    test.slow();
    const slow = barrier();
    origin.routes.set(
      '/sitemap.xml',
      urlset(
        ['/équipe/', '/moved/', '/locked/', '/blog/page/2/', '/slow/', ...posts].map(
          (path) => SITE_URL + path,
        ),
      ),
    );
    origin.routes.set('/moved/', redirect('/post-1/'));
    origin.routes.set('/locked/', { status: 403 });
    origin.routes.set('/slow/', () => slow.opened.then(() => ({})));
    await signIn(page, product);
    await page.goto(`${product.url}/sites/${siteId}/preload`);
    const queue = page.getByRole('region', { name: 'Queue', exact: true });
    const rows = page.getByRole('table', { name: 'Preload URLs' }).locator('tbody tr');

    await queue.getByRole('button', { name: 'Preload now' }).click();
    await expect(queue).toContainText(/URLs\/\w+ · .+ left/);
    await queue.getByRole('button', { name: 'Pause' }).click();
    await expect(queue.getByRole('status')).toHaveText('Paused');
    slow.open();
    await queue.getByRole('button', { name: 'Resume' }).click();
    await expect(queue).toContainText('66 of 66 done');
    await expect(queue.getByRole('progressbar')).toHaveAttribute('aria-valuenow', '100');
    await expect(page.getByRole('region', { name: 'Sitemaps' })).toContainText('65 URLs');
    await expect(
      page.getByRole('table', { name: 'URLs by state' }).locator('tbody tr').last().locator('td'),
    ).toHaveText(['63', '2', '1', '0']);
    expect((await product.visit(`${SITE_URL}/post-59/`)).cache).toBe('hit');

    await page.getByRole('button', { name: 'Show more' }).click();
    await expect(rows).toHaveCount(66);
    await page.getByLabel('Search URLs').fill('équipe');
    await expect(rows).toHaveText([/\/équipe\/.*Completed200\d+ msdesktop/]);
    await page.getByLabel('Search URLs').clear();
    await page.getByLabel('Filter by state').selectOption('skipped');
    await expect(page).toHaveURL(/\?state=skipped$/);
    await page.reload();
    await expect(rows).toHaveText([/leads to \/post-1\/.*301/, /A later page of a listing/]);
    await expectAccessible(page);

    await page.getByLabel('Filter by state').selectOption('failed');
    await expect(rows).toHaveText([/refused access.*403/]);
    origin.routes.delete('/locked/');
    await queue.getByRole('button', { name: 'Retry failed' }).click();
    await expect(page.getByText('No URL matches')).toBeVisible();

    await page.getByRole('button', { name: 'Add URLs' }).click();
    await page.getByLabel('Paste URLs').fill('not a URL');
    await page.getByRole('button', { name: 'Add and warm' }).click();
    await expect(page.getByRole('dialog').getByRole('alert')).toContainText('Line 1');
    await expect(page.getByLabel('Paste URLs')).toHaveValue('not a URL');
    const buffer = Buffer.from(`\uFEFFTitle\tURL\r\nSale\t${SITE_URL}/sale/\r\n`, 'utf16le');
    await page
      .getByLabel('Or upload a file')
      .setInputFiles({ name: 'pages.csv', mimeType: 'text/csv', buffer });
    await page.getByRole('button', { name: 'Add and warm' }).click();
    await expect(page.getByRole('dialog')).toContainText('1 queued');
    await page.getByRole('button', { name: 'Done' }).click();
    await page.getByLabel('Filter by state').selectOption('');
    await page.getByLabel('Filter by source').selectOption('list');
    await expect(rows).toHaveText([/\/sale\/.*Completed/]);
    await page.getByRole('button', { name: 'Empty your list' }).click();
    await page.getByRole('button', { name: 'Empty the list' }).click();
    await expect(page.getByText('No URL matches')).toBeVisible();
  });

  test('an operator schedules a rebuild, runs it, pauses it and deletes it', async ({ page }) => {
    await signIn(page, product);
    await page.getByRole('link', { name: 'Scheduler' }).click();
    await expect(page.getByText('One worker is alive')).toBeVisible();
    await page.getByRole('button', { name: 'New schedule' }).click();
    const dialog = page.getByRole('dialog');
    await dialog.getByLabel('Site').selectOption({ label: 'Journal' });
    await dialog.getByLabel('Time zone').selectOption('Asia/Tokyo');
    await dialog.getByLabel('When').fill('27:00');
    await dialog.getByRole('button', { name: 'Add schedule' }).click();
    await expect(dialog.getByLabel('When')).toHaveAttribute('aria-invalid', 'true');
    await dialog.getByLabel('When').fill('03:00');
    await dialog.getByRole('button', { name: 'Add schedule' }).click();

    const task = page.getByRole('listitem', { name: 'Rebuild' });
    await expect(task).toContainText('At 03:00, every day (Asia/Tokyo) · Journal');
    await expect(task.locator('time')).toHaveAttribute('datetime', /T18:00:00/);
    await task.getByRole('button', { name: 'Run now' }).click();
    await expect(task).toContainText('Queued 1 site.');
    await task.getByRole('button', { name: 'Pause' }).click();
    await expect(task.getByRole('button', { name: 'Resume' })).toBeVisible();
    await expectAccessible(page);
    await task.getByRole('button', { name: 'Delete' }).click();
    await page.getByRole('button', { name: 'Delete schedule' }).click();
    await expect(page.getByText('No schedules yet')).toBeVisible();
  });

  test('a script can start a preload and a tick with no body', async () => {
    const { status, body } = await product.api('POST', `/api/v1/sites/${siteId}/preload`);
    expect([status, Object.keys(body.counts)]).toEqual([
      200,
      ['pending', 'inProgress', 'completed', 'failed', 'skipped'],
    ]);
    expect((await product.api('POST', '/api/v1/scheduler/tick')).body.workers).toHaveLength(1);
  });
});

test('the scheduler warns when no worker is alive', async ({ page }) => {
  const database = await createTestDatabase();
  const env = { DATABASE_URL: database.url, WARMFRONT_SECRET: 'a secret of at least thirty-two characters' };
  const product = await startProduct({ flags: ['--role', 'dashboard'], env });
  try {
    await signIn(page, product);
    await page.getByRole('link', { name: 'Scheduler' }).click();
    await expect(page.getByText('No worker is alive.')).toBeVisible();
    await expect(page.getByRole('listitem', { name: 'Expiry' })).toContainText('Never');
  } finally {
    await product.stop();
    await database.drop();
  }
});
