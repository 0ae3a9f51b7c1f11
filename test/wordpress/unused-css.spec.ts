import { expect } from '@playwright/test';
import { test } from './fixtures';

test("with unused CSS removed and scripts delayed, the first tap opens Twenty Twenty-One's mobile menu, styled", async ({
  browser,
  blog,
  wordpress,
}) => {
  const page = await browser.newPage({
    viewport: { width: 390, height: 844 },
    isMobile: true,
    hasTouch: true,
  });
  const openMenu = async () => {
    await page.goto(`${wordpress.url}/note-5/`);
    await expect(page.getByRole('link', { name: 'Gallery' })).toBeHidden();
    await page.getByRole('button', { name: 'Menu' }).tap();
    await expect(page.getByRole('link', { name: 'Gallery' })).toBeVisible();
    await expect(page.locator('.primary-menu-container')).toHaveCSS('opacity', '1');
    // Every computed style in the menu, the state of the page behind it included.
    return page.$$eval('body, #site-navigation, #site-navigation *', async (elements) => {
      await Promise.all(document.getAnimations().map((animation) => animation.finished));
      return elements.map((element) => {
        const style = getComputedStyle(element);
        return Object.fromEntries(Array.from(style, (name) => [name, style.getPropertyValue(name)]));
      });
    });
  };
  const original = await openMenu();

  await blog.configure({
    css: { mode: 'remove-unused', loadOnInteraction: false },
    js: { mode: 'delay', timeoutSeconds: 0 },
  });
  await expect
    .poll(async () => (await blog.visit('/note-5/')).text, { timeout: 90_000 })
    .toMatch(/<script type="warmfront\/delayed" src='[^']*primary-navigation/);
  expect((await blog.visit('/note-5/')).text).toContain('data-warmfront-css');
  const stylesheets: string[] = [];
  page.on('request', (request) => request.resourceType() === 'stylesheet' && stylesheets.push(request.url()));
  expect(await openMenu()).toEqual(original);
  expect(stylesheets).toEqual([]);
});
