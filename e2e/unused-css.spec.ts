import { levels } from '@/lib/contracts/optimizer/steps';
import { openDatabase } from '@/lib/db/client';
import { withEmbeddedDatabase } from '@/lib/runtime/postgres/with-database';
import { jpeg } from '@/test/optimize/pictures';
import { listen } from '@/test/support/http';
import { expect, test } from './fixtures';
import { expectSound } from './sound';
import { signIn } from './steps';

const URL = 'http://styled.test';
const CSS = '.title{color:teal}.unused{color:red}.kept-1{color:blue}';

test('an operator removes unused CSS, reads the job, edits the safelist, retries a failure, clears, and previews a level', async ({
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
  await expect(page.getByLabel('Pages by stage')).toHaveText('CSS and fonts0 at this stage, 1 past it');
  await expect(rows.filter({ hasText: '/strict' })).toContainText('CSS and fonts');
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
  await expect(page.getByRole('list', { name: 'Stages' }).getByRole('img', { name: 'Done' })).toHaveCount(1);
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

test('an operator sees how far each page has come, and how its scripts load', async ({
  page,
  product,
  site,
}) => {
  const { id: siteId } = site;
  await product.api('PATCH', `/api/v1/sites/${siteId}/settings`, {
    ...levels.safe.settings,
    js: { mode: 'delay' },
    preload: { enabled: false },
  });
  await withEmbeddedDatabase(product.dataDir, async (url) => {
    const db = openDatabase(url);
    // Another worker's lease keeps the jobs where they are.
    const held = { leaseOwner: 'another', leaseUntil: new Date(Date.now() + 3_600_000) };
    await db.optimizerSite.create({
      data: { siteId, ...held, stageSeconds: { css: 9, layout: 4, scripts: 20, images: 40 } },
    });
    const hash = `picture${siteId}`;
    await db.asset.create({
      data: { hash, type: 'image/jpeg', bytes: new Uint8Array(await jpeg(390, 844)) },
    });
    const pictures = [{ viewport: 'phone', before: hash, after: hash, difference: hash }];
    const { id: planId } = await db.pagePlan.create({
      data: {
        id: siteId,
        siteId,
        target: '/shop/',
        bytesBefore: 90_000,
        bytesAfter: 9000,
        assets: [hash],
        report: { sheets: [], notes: [], pictures },
      },
    });
    const scripts = {
      loading: 'delay-some',
      needed: ['/js/slider.js'],
      refused: [{ loading: 'delay', reason: 'needs-scripts', detail: 'The slider is missing.' }],
    };
    const report = {
      steps: ['minifyCss', 'scripts'],
      dropped: [],
      skipped: [],
      scripts,
      savings: { css: { before: 90_000, after: 9000 } },
    };
    await db.optimizationJob.createMany({
      data: [
        { target: '/shop/', state: 'pending', stage: 'images', planId, report },
        { target: '/about/', state: 'inProgress', stage: 'scripts', planId },
        { target: '/news/', state: 'pending' },
      ].map((job) => ({ siteId, device: 'all', settings: '', ...job })),
    });
    await db.$disconnect();
  });
  await signIn(page, product);

  await page.goto(`${site.page}/optimise`);
  await expect(page.getByText('These switches are Safe, plus Script loading.')).toBeVisible();
  await expect(page.getByText('3 pages to go, in about 2 min.')).toBeVisible();
  await expect(page.getByLabel('Pages by stage')).toContainText('Scripts1 at this stage, 1 past it');
  await expect(page.getByRole('row').filter({ hasText: '/about/' })).toContainText(/Scripts.*→/);
  await expectSound(page);

  await page.getByRole('link', { name: '/shop/' }).click();
  await expect(page.getByRole('list', { name: 'Stages' }).locator('[aria-current]')).toHaveText('Images');
  await expect(page.getByText('/js/slider.js')).toBeVisible();
  await expect(page.getByText(/All delayed\..*The slider is missing\./)).toBeVisible();
  for (const view of ['Before', 'After', 'Difference'])
    await expect(page.getByAltText(`${view}, at phone width`)).toHaveJSProperty('naturalWidth', 390);
  await expectSound(page);
});
