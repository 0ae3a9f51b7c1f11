import { expect } from '@playwright/test';
import {
  addSite,
  clearAll,
  clearAndPreload,
  clearByFlag,
  excludePaths,
  openTab,
  readChart,
  setAutomaticPreload,
  signIn,
} from '@/e2e/steps';
import { POSTS, signInToWordPress, test } from './fixtures';

test('an operator puts WordPress behind Warmfront, and its author goes on working', async ({
  page,
  browser,
  product,
  wordpress,
}) => {
  test.slow();
  const seen = { hit: 0, miss: 0, pass: 0, grace: 0 };
  const outcome = async (path: string) => {
    const { status, cache } = await product.visit(wordpress.url + path);
    expect(status).toBe(200);
    seen[cache as keyof typeof seen]++;
    return cache;
  };

  const id = await test.step('sign in and add the site', async () => {
    await signIn(page, product);
    return addSite(page, {
      name: 'Field Notes',
      url: wordpress.url,
      origin: wordpress.origin,
      preset: 'wordpress',
    });
  });
  const counts = async () => (await product.api('GET', `/api/v1/sites/${id}/preload`)).body.counts;
  const preloaded = () =>
    expect(async () => {
      const { completed, ...rest } = await counts();
      expect(completed).toBeGreaterThan(POSTS);
      expect(rest).toMatchObject({ pending: 0, inProgress: 0, failed: 0 });
    }).toPass({ timeout: 90_000 });

  await test.step('a miss, then a hit', async () => {
    // The first preload must be over, or it could store the page between the two.
    await preloaded();
    await setAutomaticPreload(page, false);
    await clearAll(page);
    expect([await outcome('/note-1/'), await outcome('/note-1/')]).toEqual(['miss', 'hit']);
  });

  await test.step('an exclusion takes effect', async () => {
    expect([await outcome('/about/'), await outcome('/about/')]).toEqual(['miss', 'hit']);
    await excludePaths(page, '/about/');
    expect(await outcome('/about/')).toBe('pass');
  });

  await test.step('clear by flag', async () => {
    await outcome('/note-1/');
    await outcome('/note-2/');
    await clearByFlag(page, `post:${await wordpress.php('echo url_to_postid("/note-1/");')}`);
    expect([await outcome('/note-1/'), await outcome('/note-2/')]).toEqual(['miss', 'hit']);
  });

  await test.step('preload', async () => {
    const fetches = async () =>
      (await wordpress.requests()).filter((line) => line.includes(`GET /note-${POSTS}/ `)).length;
    const before = await fetches();
    await clearAndPreload(page);
    await expect.poll(fetches, { timeout: 90_000 }).toBeGreaterThan(before);
    await preloaded();
    for (const path of ['/', '/note-3/', `/note-${POSTS}/`, '/category/news/'])
      expect(await outcome(path), path).toBe('hit');
  });

  await test.step('the chart shows exactly those visits', async () => {
    await openTab(page, 'Overview');
    await expect.poll(() => readChart(page)).toEqual(seen);
  });

  await test.step('sign in to wp-admin and upload an image', async () => {
    const author = await browser.newPage();
    await signInToWordPress(author, wordpress);
    const image = await page.screenshot();
    await author.goto(`${wordpress.url}/wp-admin/media-new.php?browser-uploader`);
    await author
      .locator('#async-upload')
      .setInputFiles({ name: 'chart.png', mimeType: 'image/png', buffer: image });
    await author.locator('#html-upload').click();
    await author.waitForURL('**/upload.php*');
    await author.close();

    const address = await wordpress.php(
      'echo wp_get_attachment_url(get_page_by_path("chart", OBJECT, "attachment")->ID);',
    );
    expect((await product.visit(address)).body.equals(image)).toBe(true);
    expect((await product.visit(address)).cache).toBe('hit');
  });
});
