import { expect } from '@playwright/test';
import { test } from './fixtures';

test('post:ID clears an edited post and no other, with no plugin', async ({ blog, wordpress }) => {
  await blog.warm('/note-7/', '/note-8/');
  const id = await wordpress.php(
    `echo wp_update_post(['ID' => url_to_postid('/note-7/'), 'post_title' => 'Revised']);`,
  );
  expect((await blog.visit('/note-7/')).text).not.toContain('<title>Revised');

  await blog.purge({ flags: [`post:${id}`] });
  expect((await blog.visit('/note-7/')).text).toContain('<title>Revised');
  expect(await blog.outcomes('/note-8/')).toEqual(['hit']);
});

test('archive:category:* clears the category archives and nothing else', async ({ blog }) => {
  const paths = ['/category/news/', '/category/food/', '/tag/topic-1/', '/note-4/', '/'];
  await blog.warm(...paths);
  await blog.purge({ flags: ['archive:category:*'] });
  expect(await blog.outcomes(...paths)).toEqual(['miss', 'miss', 'hit', 'hit', 'hit']);
});

test('a post ID also expires the home page and the archives', async ({ blog, wordpress }) => {
  const paths = ['/note-4/', '/', '/category/news/', '/about/'];
  await blog.warm(...paths);
  await blog.purge({ postIds: [await wordpress.php('echo url_to_postid("/note-4/");')] });
  expect(await blog.outcomes(...paths)).toEqual(['miss', 'grace', 'grace', 'hit']);
});

for (const readable of ['/привет-мир/', '/日本語のページ/']) {
  test(`${readable} is cleared by its readable URL, however it was encoded`, async ({ blog, wordpress }) => {
    // Browsers write escapes in upper case, and WordPress's own links in lower case.
    const upper = encodeURI(readable);
    for (const stored of [upper, upper.toLowerCase()]) {
      await blog.warm(stored);
      await blog.purge({ urls: [wordpress.url + readable] });
      expect(await blog.visit(stored)).toMatchObject({ status: 200, cache: 'miss' });
    }
  });
}

test("PURGE sent by WordPress's own HTTP client works only once its address is allowed", async ({
  blog,
  product,
  wordpress,
}) => {
  const purge = () =>
    wordpress.php(`echo wp_remote_retrieve_response_code(wp_remote_request('http://127.0.0.1:${product.proxyPort}/note-9/',
      ['method' => 'PURGE', 'timeout' => 60, 'headers' => ['host' => 'blog.localhost', 'X-Purge-Method' => 'default']]));`);
  await blog.warm('/note-9/', '/note-10/');
  expect(await purge()).toBe('403');
  expect(await blog.outcomes('/note-9/')).toEqual(['hit']);

  await blog.configure({ purge: { allowFrom: ['127.0.0.1'] } });
  expect(await purge()).toBe('200');
  expect(await blog.outcomes('/note-9/', '/note-10/')).toEqual(['miss', 'hit']);
});

test('with no plugin, a save purges its post, and a subscriber cannot imitate one', async ({
  blog,
  wordpress,
}) => {
  const [id, editor, subscriber] = JSON.parse(
    await wordpress.php(`$cookie = fn ($user) => [
        AUTH_COOKIE . '=' . wp_generate_auth_cookie($user, time() + 600),
        LOGGED_IN_COOKIE . '=' . wp_generate_auth_cookie($user, time() + 600, 'logged_in'),
      ];
      $reader = wp_insert_user(['user_login' => 'imitator', 'user_pass' => 'a password', 'role' => 'subscriber']);
      echo json_encode([url_to_postid('/note-12/'), implode('; ', $cookie(1)), implode('; ', $cookie($reader))]);`),
  );
  const save = async (cookie: string, query = '', postId = id) => {
    const nonce = (await blog.visit('/wp-admin/admin-ajax.php?action=rest-nonce', { headers: { cookie } }))
      .text;
    const headers = { cookie, 'x-wp-nonce': nonce, 'content-type': 'application/json' };
    const body = '{"title": "Saved by REST"}';
    return (await blog.visit(`/wp-json/wp/v2/posts/${postId}${query}`, { method: 'POST', headers, body }))
      .status;
  };
  await blog.warm('/note-12/', '/note-20/');
  // PHP reads this name as _method, so WordPress answers with the post as if it had been saved.
  expect(
    await save(subscriber, '?.method=GET', await wordpress.php(`echo url_to_postid('/note-20/');`)),
  ).toBe(200);
  expect(await save(editor)).toBe(200);
  await expect.poll(async () => (await blog.visit('/note-12/')).text).toContain('<title>Saved by REST');
  // Every page lists the latest posts, and so expires. Had the subscriber's request counted, this one would be a miss.
  expect(await blog.outcomes('/note-20/')).toEqual(['grace']);
});
