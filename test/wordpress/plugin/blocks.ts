import { expect } from '@playwright/test';
import { visitAt } from '@/test/support/http';
import { eventually } from '@/test/support/wait';
import { admin, edit, editorCanvas, page, test, wp } from './site';

const block = (name: string, attributes: object, inner?: string): string =>
  `<!-- wp:${name} ${JSON.stringify(attributes)} ` + (inner ? `-->${inner}<!-- /wp:${name} -->` : '/-->');
const group = (attributes: object, inner: string): string =>
  block('group', attributes, `<div class="wp-block-group">${inner}</div>`);
const [PERSONAL, SHARED] = [{ warmfrontTtl: 0 }, { warmfrontTtl: 600 }];

const dice = async (path: string): Promise<string[]> => (await wp.visit(path)).text.match(/Dice: \w+/g) ?? [];

test('an editor makes one block personal and another shared', async () => {
  const id = await wp.php(`echo ${page('Marked', block('shortcode', {}, '[dice] [chart]').repeat(2))}`);
  await admin.goto(`${wp.url}/wp-admin/post.php?action=edit&post=${id}`);
  const blocks = (await editorCanvas()).locator('[data-type="core/shortcode"] textarea');
  for (const [index, choice] of ['Made for each visitor', 'Shared for a time'].entries()) {
    await blocks.nth(index).focus();
    await expect(admin.getByRole('button', { name: 'Warmfront cache', expanded: false })).toBeVisible();
    await admin.getByRole('button', { name: 'Warmfront cache' }).click();
    await admin.getByLabel(choice).check();
  }
  await admin.getByLabel('Render it again after').selectOption('1 hour');
  await admin.getByRole('button', { name: /^(Update|Save)$/ }).click();
  await expect(admin.getByText('Page updated.').first()).toBeVisible();
  expect(await wp.php(`echo get_post(${id})->post_content;`)).toMatch(
    /"warmfrontTtl":0}[^]*"warmfrontTtl":3600}/,
  );

  await eventually(async () => {
    const { cache, headers } = await wp.visit('/marked/');
    expect(`${cache}: ${headers['x-warmfront-fragments']}`).toMatch(/^hit: pass;[^,]*, hit;[^,]*$/);
  });
  const [first, second] = [await dice('/marked/'), await dice('/marked/')];
  expect([first.length, first[0] === second[0], first[1] === second[1]]).toEqual([2, false, true]);
  expect((await wp.visit('/marked/')).text).toContain('/chart.js');
});

test('a marked block keeps its context, its styles and its children, at any length', async () => {
  const row = { layout: { type: 'flex', justifyContent: 'right' } };
  const linkColour = { style: { elements: { link: { color: { text: '#010203' } } } } };
  const content =
    group({ layout: { type: 'flex', justifyContent: 'center' } }, 'First') +
    group(
      { ...SHARED, ...row, ...linkColour },
      block('paragraph', {}, `<p>${'Long words. '.repeat(400)}<a href="#">Link</a></p>`) +
        block('latest-posts', {}) +
        block('shortcode', PERSONAL, '[viewer]') +
        block('loginout', PERSONAL),
    ) +
    block(
      'query',
      { queryId: 1, query: { perPage: 2, postType: 'post', order: 'asc', orderBy: 'date', inherit: false } },
      `<div>${block('post-template', {}, group(SHARED, block('post-title', {})))}</div>`,
    );
  await wp.php(page('Nested', content));
  await wp.warm('/nested/');
  const inPlace = (await visitAt(wp.port, `${wp.url}/nested/`)).text;
  const { text, headers } = await wp.visit('/nested/');
  const titles = (html: string): string[] =>
    html.match(/(?<=wp-block-post-title[^>]*>)[^<>{]+(?=<\/h2>)/g) ?? [];
  expect([titles(text).length, titles(text)]).toEqual([2, titles(inPlace)]);
  expect(headers['x-warmfront-fragments']).toMatch(/^hit;/);
  expect(text).toContain('Viewer: guest of Nested');
  expect(text).toContain(`redirect_to=${encodeURIComponent(`${wp.url}/nested/`)}"`);

  await admin.goto(`${wp.url}/nested/`);
  const shared = admin.locator('.wp-block-group', { hasText: 'Long words.' });
  await expect(shared).toContainText('Viewer: admin of Nested');
  await expect(shared).toHaveCSS('justify-content', 'flex-end');
  await expect(shared.getByRole('link', { name: 'Link', exact: true })).toHaveCSS('color', 'rgb(1, 2, 3)');

  // The list of the latest posts is in the fragment alone.
  await wp.expectAfter(edit('note-1', `'post_title' => 'Renamed'`), { '/nested/': 'hit' });
  expect((await wp.visit('/nested/')).text).toContain('Renamed');
});

test('a marked shortcode in a template part runs for each visitor', async () => {
  const markup = block('shortcode', PERSONAL, '[dice]');
  await wp.php(`$part = wp_insert_post(['post_type' => 'wp_template_part', 'post_status' => 'publish', 'post_name' => 'luck', 'post_content' => '${markup}']);
    wp_set_object_terms($part, get_stylesheet(), 'wp_theme');
    ${page('Part', block('template-part', { slug: 'luck', theme: 'twentytwentyone' }))}`);
  await wp.warm('/part/');
  expect(new Set([...(await dice('/part/')), ...(await dice('/part/'))]).size).toBe(2);
});

test('blocks beyond the limits of ESI are rendered in place, and are then not shared', async () => {
  const deep = [1, 2, 3].reduce((inner) => group(SHARED, inner), block('shortcode', PERSONAL, '[dice]'));
  const many = Array.from({ length: 65 }, (_, index) => block('html', SHARED, `<i>Part ${index}</i>`)).join(
    '',
  );
  await wp.php(page('Deep', deep) + page('Crowd', many));
  expect(new Set([...(await dice('/deep/')), ...(await dice('/deep/'))]).size).toBe(2);
  const { text, headers } = await visitAt(wp.port, `${wp.url}/crowd/`, {
    headers: { 'surrogate-capability': 'x="ESI/1.0"' },
  });
  expect([text.match(/<esi:include/g)!.length, headers['x-warmfront-cache']]).toEqual([64, 'no']);
  expect(text).toContain('Part 64');
});
