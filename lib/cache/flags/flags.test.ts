import { expect, test } from 'vitest';
import { inferredFlags } from './flags';

function flagsOf(classes: string, target = '/x/', link = '') {
  const decoy = `<script>document.write('<body class="postid-1">')</script><!-- <body class="home"> -->${' '.repeat(20_000)}`;
  const html = Buffer.from(
    `<html><head>${decoy}</head><body data-a=">" class='${classes}'><p class="postid-2"></body>`,
  );
  return inferredFlags({ target, fields: [['Link', link]], kind: 'page', html });
}

test.each([
  ['home blog', ['home', 'archive:post']],
  ['single single-post postid-17 single-format-standard category-3', ['post:17', 'type:post']],
  ['single single-product postid-9', ['post:9', 'type:product']],
  ['page page-id-3', ['post:3', 'type:page']],
  ['archive category category-2024 category-5', ['archive:category:5']],
  ['archive tag tag-news tag-9', ['archive:post_tag:9']],
  ['archive author author-admin author-1', ['archive:author:1']],
  ['archive post-type-archive post-type-archive-product', ['archive:product']],
  ['archive tax-product_cat term-shoes term-12', ['archive:product_cat:12']],
])('%s', (classes, flags) => expect(flagsOf(classes)).toEqual(flags));

test('a date archive', () =>
  expect(flagsOf('archive date', '/2025/12/page/2/')).toEqual(['archive:2025:12']));

test('links', () => {
  expect(flagsOf('', '/x/', '<http://a.test/?p=17>; rel=shortlink')).toEqual(['post:17']);
  expect(flagsOf('', '/x/', '<http://a.test/wp-json/wp/v2/pages/3>; rel="alternate"')).toEqual(['post:3']);
  expect(flagsOf('', '/x/', '<http://a.test/wp-json/wp/v2/categories/5>; rel="alternate"')).toEqual([]);
});
