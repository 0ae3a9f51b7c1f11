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
