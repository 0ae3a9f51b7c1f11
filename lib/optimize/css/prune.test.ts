import fc from 'fast-check';
import postcss from 'postcss';
import { describe, expect, test } from 'vitest';
import { outlineOf } from '@/lib/optimize/html/outline';
import { pageHas } from '@/lib/optimize/plan/selector-names';
import { minifyCss } from './minify';
import { prune, vocabularyOf } from './prune';
import { compileSafelist } from './safelist';
import { readStylesheet } from './stylesheet';

const url = new URL('http://x.test/css/main.css');

async function read(files: Record<string, string | Buffer>, type = 'text/css') {
  const fetch = async ({ pathname }: URL) => ({
    status: pathname in files ? 200 : 404,
    headers: { 'content-type': type },
    body: Buffer.from(files[pathname] ?? ''),
    redirected: false,
  });
  return readStylesheet(url, { url, charset: 'utf-8' }, fetch);
}

async function used(css: string | Record<string, string | Buffer>, html: string, safelist: string[] = []) {
  const { root } = await read(typeof css === 'string' ? { [url.pathname]: css } : css);
  const outline = outlineOf({
    url,
    fields: [['content-type', 'text/html; charset=utf-8']],
    html: Buffer.from(html),
  });
  const usage = {
    has: (name: string) => pageHas(outline, name),
    keepsAllKeyframes: false,
    keepsAllProperties: false,
    ...compileSafelist(safelist),
  };
  return minifyCss(prune([root], usage)[0]!);
}

describe('selectors', () => {
  const html = `<h2 class="md:w-1/2 Ünï 2xl" id="top"><a></a><input type=Checkbox><label></label></h2><table><tr><td></table><svg><linearGradient/></svg>`;

  test.each([
    '.md\\:w-1\\/2',
    '.\\32xl',
    '.\\dc n\\ef',
    ':is(h1,h2)',
    ':not(:where(.absent))',
    'a:not(.absent):hover',
    'input:checked+label',
    'h2:has(>a)',
    '#top::before',
    '[data-state=open]',
    'a[aria-expanded=true]',
    'input[type="checkbox"]',
    '[type^=date]',
    'tbody>tr',
    'linearGradient',
    ':root',
    'a:-moz-focusring',
  ])('%s is kept', async (selector) => {
    expect(await used(`${selector}{top:0}`, html)).toMatch(/.\{top:0\}$/);
  });

  test.each([
    '.absent',
    'h2.absent',
    'h1',
    '#absent a',
    ':is(h1,h3)',
    'h2:has(.absent)',
    'input[type=range]',
    '.absent:hover',
    '.md\\:w-1\\/3',
  ])('%s goes', async (selector) => {
    expect(await used(`${selector}{top:0}`, html)).toBe('');
  });

  test('a list loses its unused members, unless one of them switches the list off in some browsers', async () => {
    expect(await used('a,.absent:hover,h2{top:0}', html)).toBe('a,h2{top:0}');
    expect(await used('_:-ms-fullscreen,:root a{top:0}', html)).toBe('_:-ms-fullscreen,:root a{top:0}');
    expect(await used('.1absent,a{top:0}', html)).toContain('absent');
  });

  test.each([
    [`<script>menu.classList.toggle('is-open')</script>`, '.is-open'],
    [`<button onclick="this.className='is-open'">`, '.is-open'],
    [`<button data-toggle-class="md:block">`, '.md\\:block'],
    [`<script>el.className = 'is-' + (on ? 'open' : 'shut')</script>`, '.is-open'],
    [`<script>add(id + '-navigation-open'); start('primary')</script>`, '.primary-navigation-open'],
    [`<script>field.type = 'text'</script>`, '[type=text]'],
    [`<template><p class="later"></template>`, '.later'],
    [`<noscript><p class="no-script"></noscript>`, '.no-script'],
  ])('%s keeps %s', async (page, selector) =>
    expect(await used(`${selector}{top:0}.other{top:1px}`, page)).toBe(`${selector}{top:0}`),
  );
});

describe('at-rules and nesting', () => {
  const html = '<p class="a b" style="animation:inline 1s">';

  test.each([
    [
      '.a{top:0;.b{top:1px}.z{top:2px}@media(width>1px){top:3px;&.z{top:4px}}}.z{.a{top:5px}}',
      '.a{top:0;.b{top:1px}@media(width>1px){top:3px}}',
    ],
    ['.a,#z{& .b{top:0}}', '.a,#z{.b{top:0}}'],
    ['@media print{.a{top:0}.z{top:0}}@supports(top:0){.z{top:0}}', '@media print{.a{top:0}}'],
    ['@media(prefers-color-scheme:dark){.a{top:0}}', '@media(prefers-color-scheme:dark){.a{top:0}}'],
    ['@layer one{.z{top:0}}@layer two{.a{top:0}}', '@layer one{}@layer two{.a{top:0}}'],
    ['@future x{.z{top:0}}', '@future x{.z{top:0}}'],
    [
      `@font-face{font-family:'F';src:url(/f)}.a{font:1em "F"}`,
      `@font-face{font-family:"F";src:url(/f)}.a{font:1em "F"}`,
    ],
    [
      '.a{animation:spin 1s}.z{animation:fade 1s}@keyframes spin{to{top:0}}@keyframes fade{to{top:0}}@keyframes inline{to{top:0}}',
      '.a{animation:spin 1s}@keyframes spin{to{top:0}}@keyframes inline{to{top:0}}',
    ],
  ])('%s', async (css, expected) =>
    expect((await used(css, html)).replace('& .b', '.b').replaceAll(';}', '}')).toBe(expected),
  );
});

test('a custom property stays when anything that stays can reach it', async () => {
  const declared = [
    'base',
    'chained',
    'queried',
    'inline',
    'painted',
    'scripted',
    'safe',
    'orphan',
    'of-unused-rule',
  ];
  const css = `:root{${declared.map((name) => `--${name}:${name === 'chained' ? 'var(--base)' : 0}`).join(';')}}
    p{top:var(--chained)}.z{top:var(--of-unused-rule)}@container style(--queried:0){p{top:0}}@future{p{--unknown:0}}`;
  const html = `<p style="top:var(--inline)"><svg fill="var(--painted)"></svg><script>style.getPropertyValue('--scripted')</script>`;
  const kept = await used(css, html, ['--safe']);
  expect([...declared, 'unknown'].filter((name) => !kept.includes(`--${name}:`))).toEqual([
    'orphan',
    'of-unused-rule',
  ]);
});

describe('reading stylesheets', () => {
  test('each URL resolves against its own stylesheet', async () => {
    const css = await used(
      {
        '/css/main.css': `@charset "utf-8"; @import "../b.css" layer(base) supports(top:0) screen; p{background:url( 'a(1).png' ),image-set("c.png" 1x)}`,
        '/b.css': `p{background:url(img/x.png?v=1#f),url(data:image/gif;base64,R0==),url(#mask),url(//cdn.test/y.png)}`,
      },
      '<p>',
    );
    expect(css).toBe(
      '@media screen{@supports (top:0){@layer base{p{background:url(/img/x.png?v=1#f),url(data:image/gif;base64,R0==),url(#mask),url(//cdn.test/y.png)}}}}' +
        'p{background:url("/css/a(1).png"),image-set("/css/c.png" 1x)}',
    );
  });

  test('an import that loops, or comes too late, is left out as in a browser', async () => {
    const files = {
      '/css/main.css': '@import "main.css";.z{top:0}@import "late.css";p{top:0}',
      '/css/late.css': 'p{left:0}',
    };
    expect(await used(files, '<p>')).toBe('p{top:0}');
  });

  test("another host's import stays first", async () => {
    expect(await used('@import url(https://fonts.test/a?b=1;2);p{top:0}', '<p>')).toBe(
      '@import"https://fonts.test/a?b=1;2";p{top:0}',
    );
  });

  test.each([
    ['a byte-order mark', Buffer.from('\uFEFFp{content:"Я"}')],
    ['UTF-16', Buffer.from('\uFEFFp{content:"Я"}', 'utf16le')],
    ['@charset', Buffer.from('@charset "windows-1251";\r\np{content:"\xdf"}', 'latin1')],
  ])('%s comes out as ASCII', async (_name, bytes) =>
    expect(await used({ [url.pathname]: bytes }, '<p>')).toBe('p{content:"\\42f"}'),
  );

  test('a source map comment is not followed', async () => {
    expect(await used('p{top:0}/*# sourceMappingURL=data:application/json;unknown,x */', '<p>')).toBe(
      'p{top:0}',
    );
  });

  test.each([
    [{ '/css/main.css': 'p{top:0' }, /line 1: Unclosed block/],
    [{ '/css/main.css': '@import "gone.css";' }, /gone.css: status 404/],
    [
      { '/css/main.css': '@import "a.css";@import "//other.test/b.css";', '/css/a.css': '' },
      /cannot keep its place/,
    ],
  ])('%j cannot be read', (files, message) => expect(read(files)).rejects.toThrow(message));

  test('nor can an error page', () =>
    expect(read({ [url.pathname]: '<html>' }, 'text/html')).rejects.toThrow(/not text\/css/));
});

test('the safelist takes selectors, patterns and files', async () => {
  const css =
    '.menu a{top:0}.menu-item{top:0}.swiper-slide{top:0}nav .x1{top:0}.md\\:w-1\\/2>b{top:0}.z{top:0}';
  expect(await used(css, '', ['.menu', '.swiper-*', 're:\\.x\\d', '.md:w-1/2 > b'])).toBe(
    '.menu a{top:0}.swiper-slide{top:0}nav .x1{top:0}.md\\:w-1\\/2>b{top:0}',
  );
  const keeps = (entry: string) => compileSafelist([entry]).keepsStylesheet(url);
  expect(
    ['main.css', '/css/', '/css/*.css', 'https://x.test/css/main.css?ver=1', 'ain.css', '.main'].map(keeps),
  ).toEqual([true, true, true, true, false, false]);
});

test('only names in the vocabulary change the result, more names only add to it, and braces stay balanced', () => {
  const name = fc.constantFrom('.a', '.b', '#c', 'p', ':is(.d,.e)', ':not(.f)', '[g]');
  const selector = fc
    .array(
      fc.array(name, { minLength: 1, maxLength: 2 }).map((parts) => parts.join(' ')),
      { minLength: 1, maxLength: 2 },
    )
    .map(String);
  const { block } = fc.letrec<{ block: string }>((tie) => ({
    block: fc.oneof(
      { maxDepth: 3 },
      fc.tuple(selector, fc.nat(9999)).map(([list, value]) => `${list}{order:${value}}`),
      fc
        .tuple(fc.oneof(selector, fc.constant('@media print')), fc.array(tie('block'), { maxLength: 3 }))
        .map(([head, inner]) => `${head}{${inner.join('')}}`),
    ),
  }));
  const names = fc.subarray(['.a', '.b', '#c', 'p', '.d', '.e', '.f']);
  fc.assert(
    fc.property(fc.array(block, { maxLength: 4 }), names, names, (blocks, present, more) => {
      const root = postcss.parse(blocks.join(''));
      const keptWith = (list: string[]) =>
        prune([root], {
          has: (one) => list.includes(one),
          keepsSelector: () => false,
          keepsAllKeyframes: false,
          keepsAllProperties: false,
        })[0]!;
      const kept = keptWith(present);
      expect(() => postcss.parse(kept)).not.toThrow();
      expect(keptWith(present.filter((one) => vocabularyOf(root).includes(one)))).toBe(kept);
      expect(keptWith([...present, ...more]).match(/order:\d+/g) ?? []).toEqual(
        expect.arrayContaining(kept.match(/order:\d+/g) ?? []),
      );
    }),
    { seed: 5, numRuns: 500 },
  );
});
