import { expect } from '@playwright/test';
import { listen } from '@/test/support/http';
import { eventually } from '@/test/support/wait';
import { admin, edit, editorCanvas, page, test, wp } from './site';

test('an edit in wp-admin reaches visitors, and an unrelated post stays a hit', async () => {
  await admin.goto(`${wp.url}/wp-admin/post.php?action=edit&post=${await wp.php('echo id("note-3");')}`);
  await (await editorCanvas()).locator('[data-type="core/paragraph"]').first().fill('Words from the editor.');
  await wp.warm('/note-3/', '/note-4/', '/');
  const pressed = Date.now();
  await admin.getByRole('button', { name: /^(Update|Save)$/ }).click();
  await eventually(async () => (await wp.visit('/note-3/')).text.includes('Words from the editor.'));
  console.log(`The edit was served ${Date.now() - pressed} ms after Update was pressed.`);
  expect((await wp.visit('/note-4/')).cache, JSON.stringify((await wp.purges()).slice(0, 4))).toBe('hit');
  await eventually(async () => (await wp.visit('/')).text.includes('Words from the editor.'));
  await expect(admin.getByText('Post updated.').first()).toBeVisible();
});

test('pages carry the flags of what they show', async () => {
  const [post, news] = JSON.parse(await wp.php(`echo json_encode([id('note-4'), get_cat_ID('News')]);`));
  for (const [path, flags] of Object.entries({
    '/': ['home', 'archive:post'],
    '/category/news/': [`archive:category:${news}`],
    '/author/admin/': ['archive:author:1'],
    '/2025/12/27/': ['archive:2025:12:27'],
    '/feed/': ['feed'],
    '/wp-json/wp/v2/posts': ['rest'],
  }))
    expect(await wp.flags(path), path).toEqual(expect.arrayContaining([...flags, `post:${post}`]));
  expect(await wp.flags('/category/food/')).not.toContain(`post:${post}`);
  expect(await wp.flags('/note-3/')).toContain('season-winter');

  await wp.php(
    page('Many', '[many_posts]') +
      page('Late', '[late_opt_out]') +
      page('Korb', '[woocommerce_cart]') +
      page('Kasse', ''),
  );
  expect(await wp.flags('/many/')).toContain('post:many');
  await wp.expectAfter(edit('note-9', `'post_content' => 'New'`), { '/many/': 'grace', '/kasse/': 'hit' });
  await wp.php(`update_option('woocommerce_checkout_page_id', id('kasse'));`);
  for (const path of ['/late/', '/korb/', '/kasse/']) {
    const { status, reason, headers } = await wp.visit(path);
    expect([status, reason, headers['cache-control']], path).toEqual([
      200,
      'origin-opt-out',
      'private, no-store',
    ]);
  }
});

test('content that changed is expired, and content that was withdrawn is deleted', async ({ product }) => {
  // So that a 404 is cached too.
  await product.api('PATCH', `/api/v1/sites/${wp.siteId}/settings`, { cache: { overrideOrigin: true } });
  const lists = { '/': 'grace', '/feed/': 'grace', '/category/news/': 'grace', '/2025/': 'grace' } as const;
  const unrelated = { '/note-12/': 'hit', '/tag/topic-11/': 'hit' } as const;
  const comment = (approved: number) =>
    `wp_insert_comment(['comment_post_ID' => id('note-4'), 'comment_content' => 'Hi', 'comment_approved' => ${approved}]);`;
  await wp.expectAfter(comment(1), { '/note-4/': 'grace', ...lists, ...unrelated });
  await wp.expectAfter(`${comment(0)} wp_insert_post(['post_title' => 'A draft']);`, {
    '/note-4/': 'hit',
    '/': 'hit',
  });
  await wp.expectAfter(
    `wp_insert_post(['post_title' => 'Fresh', 'post_status' => 'publish', 'post_date' => '2025-12-30 12:00:00', 'post_category' => [get_cat_ID('News')]]);`,
    { '/fresh/': 'miss', '/note-1/': 'grace', ...lists, ...unrelated },
  );
  await wp.expectAfter(edit('fresh', `'post_category' => [get_cat_ID('Craft')]`), {
    '/category/news/': 'grace',
    '/category/craft/': 'grace',
    ...unrelated,
  });

  await wp.expectAfter(`wp_trash_post(id('note-5'));`, {
    '/note-5/': 'miss',
    '/': 'miss',
    '/note-6/': 'grace',
    ...unrelated,
  });
  await wp.expectAfter(edit('note-6', `'post_status' => 'draft'`), { '/note-6/': 'miss' });
  await wp.expectAfter(edit('note-7', `'post_password' => 'x'`), { '/note-7/': 'miss', '/feed/': 'miss' });
  await wp.expectAfter(edit('note-8', `'post_name' => 'eight'`), { '/note-8/': 'miss', '/eight/': 'miss' });
  const statuses = ['/note-5/', '/note-6/', '/note-8/', '/eight/'].map(
    async (path) => (await wp.visit(path)).status,
  );
  expect(await Promise.all(statuses)).toEqual([404, 404, 301, 200]);
});

test('a page in the menu expires the others only with a new title, and media and terms go at once', async () => {
  await wp.expectAfter(edit('about', `'post_content' => 'New'`), { '/about/': 'grace', '/note-12/': 'hit' });
  await wp.expectAfter(edit('about', `'post_title' => 'About us'`), { '/note-12/': 'grace' });
  await wp.expectAfter(`wp_update_term(get_cat_ID('Food'), 'category', ['slug' => 'meals']);`, {
    '/category/food/': 'miss',
  });
  const photo = `get_post_thumbnail_id(id('note-14'))`;
  const thumbnail = await wp.php(`echo wp_get_attachment_image_url(${photo});`);
  await wp.warm(thumbnail);
  await wp.php(`wp_delete_attachment(${photo}, true);`);
  expect((await wp.visit(thumbnail)).status).toBe(404);
});

test('theme, menu, widget and plugin changes expire the site', async () => {
  for (const change of [
    `switch_theme('twentytwentytwo'); switch_theme('twentytwentyone');`,
    `wp_update_nav_menu_item(wp_get_nav_menu_object('Main')->term_id, 0, ['menu-item-title' => 'Out', 'menu-item-url' => '/', 'menu-item-status' => 'publish']);`,
    `update_option('widget_text', [2 => ['text' => 'Hello']]);`,
    `deactivate_plugins('marker.php'); activate_plugin('marker.php');`,
  ])
    await wp.expectAfter(change, { '/note-12/': 'grace' });
});

test('the editor does not wait for a purge, and one that failed is sent again', async ({ product }) => {
  let asked = false;
  let fail!: () => void;
  const failing = new Promise<void>((resolve) => (fail = resolve));
  const { server, url } = await listen((_request, response) => {
    asked = true;
    void failing.then(() => response.writeHead(503).end());
  });
  const pointAt = (address: string) =>
    wp.php(
      `update_option('warmfront_settings', ['url' => '${address}'] + get_option('warmfront_settings'));`,
    );
  await pointAt(url);
  await wp.warm('/note-10/', '/note-11/');
  await admin.goto(`${wp.url}/wp-admin/edit.php?s=Note+10`);
  await admin.goto((await admin.locator('a.submitdelete').first().getAttribute('href'))!);
  await expect(admin.getByText('1 post moved to the Trash.')).toBeVisible();
  await eventually(() => asked);
  expect(await wp.php(`echo json_encode(get_option('warmfront_failure'));`)).toBe('false');
  fail();
  server.close();
  await wp.php(`wp_trash_post(id('note-11'));`);
  await admin.reload();
  await expect(admin.getByText('purges for Warmfront are waiting')).toBeVisible();
  // An open admin page could make the retry itself.
  await admin.goto('about:blank');

  await pointAt(product.url);
  const before = (await wp.purges()).length;
  await wp.expectAfter(`if (wp_next_scheduled('warmfront_retry')) do_action('warmfront_retry');`, {
    '/note-10/': 'miss',
    '/note-11/': 'miss',
  });
  expect((await wp.purges()).length, 'one request for each mode').toBe(before + 2);
  expect(
    await wp.php(`echo json_encode([get_option('warmfront_failure'), Warmfront\\waiting_rows()]);`),
  ).toBe('[false,[]]');
});
