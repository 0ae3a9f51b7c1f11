import { PAGES, stageOrigin } from '@/test/dashboard/origin';
import { expect, test } from './fixtures';
import {
  addSite,
  clearAll,
  clearAndPreload,
  clearByFlag,
  clearByUrl,
  excludePaths,
  openTab,
  readChart,
  setAutomaticPreload,
  signIn,
} from './steps';

test('an operator adds a site, caches it, clears it, preloads it and sees the hits', async ({
  page,
  product,
  origin,
}) => {
  const url = 'http://journey.test';
  const seen: Record<string, number> = { hit: 0, grace: 0, miss: 0, pass: 0 };
  const visit = async (path: string) => {
    const outcome = (await product.visit(url + path)).cache!;
    seen[outcome]!++;
    return outcome;
  };

  await signIn(page, product);
  const id = await addSite(page, { name: 'Journey', url, origin: origin.url });
  await expect(page.getByText(/The origin answered 200 OK in \d+ ms/)).toBeVisible();
  await expect(
    page.getByText(`curl -I -H 'Host: journey.test' http://127.0.0.1:${product.proxyPort}/`),
  ).toBeVisible();

  const queue = async () => (await product.api('GET', `/api/v1/sites/${id}/preload`)).body.counts;
  await test.step('the new site is warmed without being asked', async () => {
    await expect.poll(queue).toMatchObject({ completed: PAGES.length, pending: 0, inProgress: 0 });
    expect(await visit('/about/')).toBe('hit');
  });

  await test.step('a miss, then a hit', async () => {
    await setAutomaticPreload(page, false);
    await clearAll(page);
    for (const path of PAGES) expect([await visit(path), await visit(path)]).toEqual(['miss', 'hit']);
  });

  await test.step('an exclusion takes effect', async () => {
    await excludePaths(page, '/offers/*');
    expect([await visit('/offers/today/'), await visit('/about/')]).toEqual(['pass', 'hit']);
  });

  await test.step('clearing by flag and by URL leaves the rest', async () => {
    await clearByFlag(page, 'blog');
    expect([await visit('/blog/one/'), await visit('/blog/two/'), await visit('/about/')]).toEqual([
      'miss',
      'miss',
      'hit',
    ]);
    await clearByUrl(page, `${url}/about/`);
    expect([await visit('/about/'), await visit('/blog/one/')]).toEqual(['miss', 'hit']);
    await openTab(page, 'Purges');
    await expect(page.getByRole('region', { name: 'Recent purges' }).getByRole('listitem')).toContainText([
      '/about',
      'blog',
      'All pages',
    ]);
  });

  await test.step('preload fills the cache with new copies', async () => {
    const asked = origin.requests.length;
    await clearAndPreload(page);
    const cacheable = PAGES.filter((path) => !path.startsWith('/offers/'));
    await expect
      .poll(() => origin.requests.slice(asked).map((request) => request.url))
      .toEqual(expect.arrayContaining(cacheable));
    await expect.poll(queue).toMatchObject({ completed: cacheable.length, pending: 0, inProgress: 0 });
    for (const path of cacheable) expect(await visit(path)).toBe('hit');
  });

  await test.step('the chart shows exactly these visits', async () => {
    await openTab(page, 'Overview');
    await expect.poll(() => readChart(page)).toEqual(seen);
    await expect(
      page.getByRole('img', { name: 'Chart: Requests over time' }).locator('.recharts-rectangle').first(),
    ).toBeVisible();
    await expect(page.getByRole('region', { name: 'Preload queue' })).toContainText(/Completed\s*4/);
    await page.getByRole('link', { name: 'Setting behind excluded-path' }).click();
    await expect(page.getByRole('textbox', { name: 'Excluded paths' })).toBeFocused();
  });
});

test('development mode, a new name and deleting', async ({ page, product, site }) => {
  await signIn(page, product);
  await page.goto(`${site.page}/connection`);
  await page.getByRole('switch', { name: 'Development mode' }).click();
  await expect(page.getByText(/Caching resumes in (2 h|1 h 59 min)/)).toBeVisible();
  expect((await product.visit(site.url)).reason).toBe('development-mode');
  await page.getByRole('switch', { name: 'Development mode' }).click();
  await expect(page.getByText('Development mode is on.')).toBeHidden();

  const name = '<img src=x> & "co"';
  await page.getByLabel('Name').fill(name);
  await page.getByRole('button', { name: 'Save' }).click();
  await expect(page.getByRole('heading', { level: 1 })).toHaveText(name);

  await page.getByRole('button', { name: 'Delete site' }).click();
  await page.getByRole('button', { name: 'Delete for good' }).click();
  await expect(page.getByRole('heading', { name: 'Sites', level: 1 })).toBeVisible();
  expect((await product.visit(site.url)).reason).toBe('unknown-host');
  expect((await page.goto(site.page))!.status()).toBe(404);
});

test('the origin test suggests a preset, and stored credentials stay until they are forgotten', async ({
  page,
  product,
}) => {
  const shop = await stageOrigin((_, response) =>
    response
      .writeHead(200, {
        'content-type': 'text/html',
        'set-cookie': 'OCSESSID=1',
        'cache-control': 'no-store',
      })
      .end(),
  );
  try {
    await signIn(page, product);
    const id = await addSite(page, {
      name: 'Shop',
      url: 'http://shop.test',
      origin: shop.url.replace('//', '//me:pw@'),
    });
    const site = async () => (await product.api('GET', `/api/v1/sites/${id}`)).body;
    await expect(page.getByText('The home page cannot be cached.')).toBeVisible();
    await page.getByRole('button', { name: 'Use the OpenCart preset' }).click();
    await expect(page.getByText('The home page can be cached.')).toBeVisible();

    await openTab(page, 'Connection');
    await expect(page.getByLabel('Preset')).toHaveValue('opencart');
    await page.getByRole('button', { name: 'Save' }).click();
    await expect(page.getByText('Saved.')).toBeVisible();
    expect(await site()).toMatchObject({ preset: 'opencart', originHasCredentials: true });
    await page.getByLabel('Forget the stored').check();
    await page.getByRole('button', { name: 'Save' }).click();
    await expect.poll(site).toMatchObject({ originHasCredentials: false });
  } finally {
    await shop.stop();
  }
});

test('the purge token that is shown works, until it is replaced', async ({ page, product, site }) => {
  const shown = page.getByText(/^[\da-f]{48}$/);
  const purge = async (token: string) =>
    (await product.visit(site.url, { method: 'PURGE', headers: { 'x-purge-token': token } })).status;
  await signIn(page, product);
  await page.goto(`${site.page}/purges`);
  await page.getByRole('button', { name: 'Show token' }).click();
  const old = await shown.innerText();
  expect(await purge(old)).toBe(200);
  await page.getByRole('button', { name: 'New token' }).click();
  await page.getByRole('button', { name: 'Replace token' }).click();
  await expect(shown).not.toHaveText(old);
  expect([await purge(old), await purge(await shown.innerText())]).toEqual([403, 200]);
});

test('a chosen theme outlasts a reload', async ({ page, product }) => {
  await signIn(page, product);
  await page.getByRole('button', { name: 'Change to light' }).click();
  await page.getByRole('button', { name: 'Change to dark' }).click();
  await page.reload();
  await expect(page.locator('body')).toHaveCSS('background-color', 'rgb(15, 14, 13)');
});
