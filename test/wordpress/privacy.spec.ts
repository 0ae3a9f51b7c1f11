import { expect } from '@playwright/test';
import { signInToWordPress, test } from './fixtures';

test('a page opened with its password is bypassed, and guests still get the form', async ({
  page,
  blog,
  wordpress,
}) => {
  const secret = 'Only for those with the password.';
  await page.goto(`${wordpress.url}/members/`);
  await page.locator('input[name=post_password]').fill('open');
  await page.locator('input[name=post_password]').press('Enter');
  await expect(page.getByText(secret)).toBeVisible();

  // With the cache empty, the reader's page is the first that could be stored.
  await blog.purge({ all: true });
  expect((await page.reload())!.headers()['x-cache']).toBe('pass');
  await expect(page.getByText(secret)).toBeVisible();

  const guest = await blog.visit('/members/');
  expect(guest.text).toContain('name="post_password"');
  expect(guest.text).not.toContain(secret);
});

for (const signedIn of ['bypass', 'per-visitor', 'guest-copy']) {
  test(`a signed-in page never reaches a guest, with signed-in visitors set to ${signedIn}`, async ({
    page,
    blog,
    wordpress,
  }) => {
    await blog.configure({ cache: { signedIn } });
    const draft = await wordpress.php(
      `echo get_post(wp_insert_post(['post_title' => 'Unannounced', 'post_status' => 'private', 'post_author' => 1]))->post_name;`,
    );
    await signInToWordPress(page, wordpress);
    await page.goto(`${wordpress.url}/note-5/`);
    await page.goto(`${wordpress.url}/${draft}/`);
    if (signedIn !== 'guest-copy') await expect(page.locator('#wpadminbar')).toBeVisible();

    const { name } = (await page.context().cookies()).find((cookie) =>
      cookie.name.startsWith('wordpress_logged_in_'),
    )!;
    for (const headers of [undefined, { cookie: `${name}=admin%7C1%7Cforged%7Cforged` }]) {
      const note = await blog.visit('/note-5/', { headers });
      expect(note.text).toContain('Note 5');
      expect(note.text).not.toContain('wpadminbar');
      expect((await blog.visit(`/${draft}/`, { headers })).status).toBe(404);
      expect((await blog.visit('/wp-admin/', { headers })).status).toBe(302);
    }
  });
}
