import { expect, type FrameLocator, type Page } from '@playwright/test';
import { test as base } from '../fixtures';
import { startPluginRig } from './rig';

// The tests build on each other, and keep one site.
// eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
export const test = base.extend({ noSites: ({}, use) => use(undefined) });
test.describe.configure({ mode: 'serial' });

export let wp: Awaited<ReturnType<typeof startPluginRig>>;
export let admin: Page;

test.beforeAll(async ({ product, browser }) => {
  test.setTimeout(240_000);
  wp = await startPluginRig(product, browser);
  admin = await wp.signIn('admin');
});

test.afterAll(async () => {
  await admin?.close();
  await wp?.stop();
});

export const openSettings = () => admin.goto(`${wp.url}/wp-admin/options-general.php?page=warmfront`);
export async function saveSettings(expected: string) {
  await admin.getByRole('button', { name: 'Save and test' }).click();
  await expect(admin.locator('.settings-error')).toContainText(expected);
}
export const page = (title: string, content: string) =>
  `wp_insert_post(['post_type' => 'page', 'post_status' => 'publish', 'post_title' => '${title}', 'post_content' => '${content}']);`;
export const edit = (slug: string, fields: string) => `wp_update_post(['ID' => id('${slug}'), ${fields}]);`;

export async function signInAgain(): Promise<void> {
  await admin.close();
  admin = await wp.signIn('admin');
}

/** Later versions of WordPress show the post in a frame. */
export async function editorCanvas(): Promise<Page | FrameLocator> {
  const frame = admin.locator('iframe[name="editor-canvas"]');
  await expect(frame.or(admin.locator('.is-root-container'))).toBeVisible();
  return (await frame.count()) ? frame.contentFrame() : admin;
}
