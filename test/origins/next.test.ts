import { type Browser, chromium, type Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { type TestSite, useRig } from '@/test/proxy/rig';
import { visitorBrowser } from '@/test/support/browser';
import { eventually } from '@/test/support/wait';
import { beforeAndAfter } from './examine';
import { startNextApp } from './next';
import type { RunningOrigin } from './php';
import { filesOf } from './visitor';

const rig = useRig();
let app: RunningOrigin;
let browser: Browser;

beforeAll(async () => {
  app = await startNextApp();
  browser = await chromium.launch(
    await visitorBrowser(`--host-resolver-rules=MAP *.test 127.0.0.1:${rig.proxy.port}, MAP * ~NOTFOUND`),
  );
}, 300_000);
afterAll(() => Promise.all([browser?.close(), app?.stop()]));

const addApp = (settings = {}) => rig.addSite({ preset: 'nextjs', originUrl: app.url, settings });

async function open(site: TestSite, path: string): Promise<Page> {
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  await page.goto(`http://${site.host}${path}`);
  return page;
}

const heading = (page: Page, name: string) => page.getByRole('heading', { name }).waitFor();

async function send(page: Page, label: string, text: string): Promise<void> {
  await page.getByLabel(label).fill(text);
  await page.getByRole('button').click();
}

test('a guest gets hits for a page and its scripts', async () => {
  const site = await addApp();
  const files = filesOf(await site.get('/'));
  expect(files).not.toEqual([]);
  for (const target of ['/', ...files]) {
    await site.get(target);
    expect(await site.get(target), target).toMatchObject({ status: 200, cache: 'hit' });
  }
});

test('the origin test proposes the preset, and explains the dynamic page', async () => {
  const { before, after } = await beforeAndAfter(app.url);
  expect(before.remedy?.preset).toBe('nextjs');
  expect(after.checks.filter(({ cacheable }) => !cacheable)).toMatchObject([{ target: '/account' }]);
  expect(after.notes.join(' ')).toContain('renders for each request');
});

test('client navigation works from a cached page, and its data never becomes a page', async () => {
  const site = await addApp();
  await site.get('/');
  const page = await open(site, '/');
  await page.getByText('Ready').waitFor();
  const documents: string[] = [];
  page.on('request', (request) => request.isNavigationRequest() && documents.push(request.url()));
  await page.getByRole('link', { name: 'About' }).click();
  await heading(page, 'About us');
  expect(documents).toEqual([]);

  await site.get('/about', { rsc: '1', accept: '*/*' });
  await site.get('/about');
  const about = await site.get('/about');
  expect([about.cache, about.headers['content-type']]).toEqual(['hit', 'text/html; charset=utf-8']);
});

test('a signed-in user gets their own page, even where guests get a static one', async () => {
  const site = await addApp();
  await site.get('/');
  const page = await open(site, '/account');
  await send(page, 'Name', 'Marguerite');
  await heading(page, 'Hello, Marguerite');
  await page.goto(`http://${site.host}/`);
  await heading(page, 'Hello, Marguerite');
  expect(await site.get('/')).toMatchObject({ cache: 'hit', text: expect.stringContaining('<h1>Home') });
  expect(await site.get('/account')).toMatchObject({
    cache: 'pass',
    text: expect.not.stringContaining('Marguerite'),
  });
});

test("an edit by the page's own server action shows at once, and one from elsewhere after the lifespan", async () => {
  const [site, unaware] = [await addApp(), await addApp({ cache: { lifespanSeconds: 1 } })];
  for (const each of [site, unaware]) await each.get('/news');
  expect(await site.why('/news')).toBe('hit fresh');
  const page = await open(site, '/news');
  await send(page, 'Headline', 'We have moved');
  await heading(page, 'We have moved');
  expect((await site.get('/news')).text).toContain('We have moved');
  // Next.js promises shared caches a year, and tells them of no change.
  await eventually(async () => (await unaware.get('/news')).text.includes('We have moved'));
});
