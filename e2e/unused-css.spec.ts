import { listen } from '@/test/support/http';
import { expect, test } from './fixtures';
import { expectSound } from './sound';
import { signIn } from './steps';

const URL = 'http://styled.test';
const CSS = '.title{color:teal}.unused{color:red}.kept-1{color:blue}';

test('an operator removes unused CSS, reads the browser check, edits the safelist, retries a failure, clears, and previews a level', async ({
  page,
  product,
}) => {
  test.slow();
  let policy: string | undefined = "style-src 'self'";
  const origin = await listen(({ url }, response) => {
    if (url === '/site.css') return void response.setHeader('content-type', 'text/css').end(CSS);
    if (url === '/strict' && policy) response.setHeader('content-security-policy', policy);
    response
      .setHeader('content-type', 'text/html')
      .end('<!doctype html><link rel="stylesheet" href="/site.css"><h1 class="title">Title</h1>');
  });
  const { id } = (
    await product.api('POST', '/api/v1/sites', { name: 'Styled', url: URL, origin: origin.url })
  ).body;
  const api = `/api/v1/sites/${id}`;
  await product.api('PATCH', `${api}/settings`, { preload: { enabled: false } });
  const visit = async (path = '/') => (await product.visit(URL + path)).text;
  const jobTimeout = { timeout: 90_000 };
  await signIn(page, product);

  await page.goto(`${product.url}/sites/${id}/css`);
  await page.getByRole('combobox', { name: 'CSS delivery' }).selectOption('Remove unused');
  await expect(page.getByRole('heading', { name: 'Safelist' })).toBeVisible();
  await visit('/strict');
  await expect.poll(visit, jobTimeout).toContain('>.title{color:teal}</style>');
  const rows = page.getByRole('table', { name: 'Optimisation jobs' }).getByRole('row');
  await expect(rows.filter({ hasText: 'Completed' })).toContainText(`${CSS.length} B`);
  await expect(rows.filter({ hasText: '/strict' })).toContainText(
    /Content-Security-Policy does not allow.*Failed/,
    jobTimeout,
  );
  expect((await product.api('GET', `${api}/optimizations`)).body.counts).toEqual({
    pending: 0,
    inProgress: 0,
    completed: 1,
    failed: 1,
  });
  await expectSound(page);

  await page.getByLabel('Always keep').fill('.kept-*\nre:(');
  await page.getByRole('button', { name: 'Save safelist' }).click();
  await expect(page.getByText(/^Line 2: /)).toBeVisible();
  await page.getByLabel('Always keep').fill('.kept-*');
  await page.getByRole('button', { name: 'Save safelist' }).click();
  await expect(page.getByText('Saved. Pages are optimised again.')).toBeVisible();
  // No visit is needed for that.
  await expect(rows.filter({ hasText: 'Completed' })).toContainText('37 B', jobTimeout);
  expect(await visit()).toContain('.kept-1{color:blue}</style>');

  await rows.getByRole('link', { name: '/', exact: true }).click();
  for (const view of ['Before', 'After', 'Difference']) {
    await expect(page.getByAltText(`${view}, at desktop width`)).toHaveJSProperty('naturalWidth', 700);
  }
  await page.getByRole('group').getByText('Used CSS').click();
  await expect(page.getByText('.title{color:teal}.kept-1{color:blue}')).toBeVisible();
  await expectSound(page);
  await page.getByRole('button', { name: 'Clear result' }).click();
  await expect(page.getByRole('heading', { name: 'Safelist' })).toBeVisible();
  expect(await product.visit(`${URL}/`)).toMatchObject({
    cache: 'hit',
    text: expect.stringContaining('<link'),
  });

  await visit('/strict');
  await expect(rows.filter({ hasText: '/strict' })).toContainText('Failed', jobTimeout);
  policy = undefined;
  await product.api('POST', `${api}/purge`, { urls: ['/strict'] });
  await visit('/strict');
  await page.getByRole('button', { name: 'Retry failed' }).click();
  await expect(rows.filter({ hasText: '/strict' })).toContainText('Completed', jobTimeout);
  expect(await visit('/strict')).toContain('<style');

  await page.getByRole('button', { name: 'Clear results' }).click();
  await page.getByRole('dialog').getByRole('button', { name: 'Clear results' }).click();
  await expect(page.getByText('No jobs yet')).toBeVisible();
  expect(await visit('/strict')).toContain('<link');

  await page.getByRole('button', { name: 'Off', exact: true }).click();
  await expect(page.getByRole('button', { name: 'Off', pressed: true })).toBeVisible();
  await page.getByRole('link', { name: 'Preview and audit' }).click();
  await page.getByLabel('Page', { exact: true }).fill('https://elsewhere.test/');
  await page.getByRole('button', { name: 'Run audit' }).click();
  await expect(page.getByText('This URL is not on this site')).toBeVisible();
  await page.getByLabel('Page', { exact: true }).fill('/');
  await page.getByRole('button', { name: 'Run audit' }).click();
  const optimised = await page.getByRole('link', { name: 'Open optimised' }).getAttribute('href', jobTimeout);
  expect((await product.visit(optimised!)).text).toContain('<style');
  expect(await visit()).toContain('<link');
  await expect(page.getByText('Largest Contentful Paint')).toBeVisible();
  await expectSound(page);
  await product.api('DELETE', api);
  origin.server.close().closeAllConnections();
});
