import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { Fields } from '@/lib/cache/http/fields';
import { fullStylesheetsScript } from '@/lib/optimize/built/scripts';
import { outlineOf } from '@/lib/optimize/html/outline';
import { rulesWith } from '@/test/optimize/rewriting';
import { fingerprintOf, manifestKey } from './fingerprint';
import { type CssPlan, EMPTY_PLAN } from './plan';
import { rewrite } from './rewrite';

const url = new URL('http://x.test/blog/post/');
const LINK = '<link rel=stylesheet href=/a.css>';
const STYLE = '<style data-warmfront-css="/a.css">p{}</style>';

const outline = (html: string, fields: Fields = []) =>
  outlineOf({ url, fields, html: Buffer.from(html, 'latin1') });

function rewritten(html: string, css: Partial<CssPlan> = {}, fields: Fields = []) {
  const page = outline(html, fields);
  const sheets = page.stylesheets.map(({ obstacle }) => (obstacle ? null : 'p{}'));
  const plan = { ...EMPTY_PLAN, css: { sheets, fallback: '', load: 'never' as const, ...css } };
  return rewrite(Buffer.from(html, 'latin1'), page, { plan, rules: rulesWith() })
    .html.toString('latin1')
    .replace(fullStylesheetsScript, 'go');
}

test('each stylesheet keeps its place and its media', () => {
  const html = `<LINK REL="Stylesheet" id='one' href="../a.css?x=1&amp;y=é"><style>b{}</style><link media="print" rel=stylesheet href=//x.test/b.css />`;
  expect(rewritten(html)).toBe(
    '<style id="one" data-warmfront-css="/blog/a.css?x=1&amp;y=%C3%A9">p{}</style><style>b{}</style><style media="print" data-warmfront-css="/b.css">p{}</style>',
  );
});

test.each([
  `<!-- ${LINK} -->`,
  `<noscript>${LINK}</noscript>`,
  `<template>${LINK}</template>`,
  `<textarea>${LINK}</textarea>`,
  `<script>document.write('${LINK}')</script>`,
  `<svg><title>${LINK}</title></svg>`,
  '<link rel=stylesheet href=//other.test/a.css>',
  '<link rel="alternate stylesheet" title=Dark href=/a.css>',
  `<link rel=stylesheet href=/a.css media=print onload="this.media='all'">`,
  '<link rel=stylesheet href=/a.css integrity=sha256-x>',
  `<base href=//other.test/><link rel=stylesheet href=http://x.test/a.css>`,
])('%s is left alone', (html) => expect(rewritten(html + LINK).replace(STYLE, LINK)).toBe(html + LINK));

test('inlined CSS cannot close its element', () => {
  expect(rewritten(LINK, { sheets: ['p{content:"</StYle><b>"}'] })).toContain('"<\\/StYle><b>"}</style>');
});

test('critical mode adds the fallback, a noscript link and one loader; remove-unused drops the preload', () => {
  const html = `<link rel=preload as=style href=/a.css>${LINK}`;
  const noscript = '<noscript><link rel="stylesheet" href="/a.css"></noscript>';
  expect(rewritten(html + LINK, { load: 'now', fallback: 'b{}' })).toBe(
    `<link rel=preload as=style href=/a.css><style data-warmfront-fallback="">b{}</style>${STYLE}${noscript}${STYLE}${noscript}<script data-cfasync="false" data-load="now">go</script>`,
  );
  expect(rewritten(html)).toBe(STYLE);
});

test('the charset declaration stays within the first 1,024 bytes', () => {
  const html = rewritten(
    `<head>${LINK}<meta http-equiv=Content-Type content="text/html; charset=cp1251"><p>\xdf`,
    { sheets: ['p{}'.repeat(500)] },
  );
  expect(html).toMatch(/^<head><meta charset="windows-1251"><style.*<\/style><p>\xdf$/);
});

test("names are read in the page's own encoding", () => {
  expect(
    outline('<p class="\xdf &eacute;">', [['Content-Type', 'text/html; charset=windows-1251']]).names,
  ).toEqual(new Set(['html', 'head', 'body', 'p', '.я', '.é']));
  expect(outline('<p class="\x80\xc3\xa9">').names).toContain('.€ã©');
  expect(outline('<meta charset=Shift_JIS><p class="\x95\x5c">').names).toContain('.表');
  expect(() => outline('\xff\xfe<\0p\0>\0')).toThrow('charset');
});

test('a page is refused past its limits of size and depth', () => {
  expect(() => outline('<p>'.repeat(700_000))).toThrow('too-large');
  expect(() => outline('<div>'.repeat(400_000))).toThrow('4096 deep');
  expect(outline('<li><br><p></p>'.repeat(5000)).names).toContain('li');
});

describe('Content-Security-Policy', () => {
  const under = (policy: string) => () =>
    rewritten(LINK, { load: 'on-interaction' }, [['Content-Security-Policy', policy]]);

  test('its nonces are used', () => {
    expect(under(`style-src 'self' 'nonce-s1'; default-src 'nonce-d1' 'unsafe-inline'`)()).toMatch(
      /^<style nonce="s1".*<script nonce="d1"/,
    );
  });

  test.each(["frame-ancestors 'none'", "default-src 'self' 'unsafe-inline'"])('%s needs none', (policy) =>
    expect(under(policy)()).not.toContain('nonce'),
  );

  test.each([
    "default-src 'self'",
    "style-src 'unsafe-inline' 'sha256-x'",
    "script-src 'self'",
    "img-src *, style-src 'none'",
  ])('%s forbids it', (policy) => {
    expect(under(policy)).toThrow(/is not allowed/);
  });

  test('so can a meta tag', () => {
    expect(() =>
      rewritten(`<meta http-equiv="Content-Security-Policy" content="style-src 'self'">${LINK}`),
    ).toThrow(/is not allowed/);
  });
});

test('a fingerprint changes with what can change the used CSS, and with nothing else', () => {
  const of = (html: string) => {
    const page = outline(html);
    return fingerprintOf(
      {
        key: manifestKey('site', 'settings', page),
        content: 'c',
        vocabulary: ['.post', '.wide', 'table'],
        targets: [],
        position: 0,
      },
      page,
    );
  };
  const plain = of(`${LINK}<body class="post postid-17"><script nonce=a>var n="f3a9"</script>One`);
  expect(of(`${LINK}<body class="postid-18 post"><script nonce=b>var n="77c1"</script><p>Two wide`)).toBe(
    plain,
  );
  for (const change of [
    '<p class=wide>',
    '<table>',
    '<script>add("wide")</script>',
    '<script src=/a.js></script>',
    '<link rel=stylesheet href=/b.css>',
  ]) {
    expect(of(`${LINK}<body class=post>${change}`)).not.toBe(plain);
  }
});

test('whatever surrounds the links, every other byte stays as it was', () => {
  const junk = fc.array(
    fc.constantFrom(
      '<p>',
      '</div>',
      '\r\n',
      '\xe9',
      '\x95\x5c',
      '&amp',
      '<br/>',
      '< ',
      '<a href=">">',
      '<!---->',
      '\0',
      '</p>',
      '<!DOCTYPE html>',
    ),
    { maxLength: 6 },
  );
  fc.assert(
    fc.property(fc.array(junk, { minLength: 2, maxLength: 4 }), (runs) => {
      const parts = runs.map((run) => run.join(''));
      expect(rewritten(parts.join(LINK))).toBe(parts.join(STYLE));
    }),
    { seed: 3, numRuns: 1000 },
  );
});
