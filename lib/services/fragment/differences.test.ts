import fc from 'fast-check';
import { expect, test } from 'vitest';
import { suggestionsSchema } from '@/lib/contracts/cache/fragment-suggestions';
import { suggestFrom } from './differences';
import { treeOf } from './page-tree';

function suggest(guest: string, visitor: string, again = guest) {
  const { selectors, notes } = suggestFrom(treeOf(guest), treeOf(again), treeOf(visitor));
  return { found: selectors.map(({ selector, unsteady }) => selector + (unsteady ? '?' : '')), notes };
}

const both = (make: (own: string) => string): [string, string] => [make('a'), make('b')];

test.each<[string, [string, string], string[]]>([
  ['the same page, spaced otherwise', ['<p class="x">a b</p>', '<p class="x">\n a\n b</p>'], []],
  [
    'the nearest named element',
    both((own) => `<div id="top"><p class="hello"><b>${own}</b></div>`),
    ['.hello'],
  ],
  [
    'a nonce',
    both((own) => `<form><input name="_wpnonce" value="${own}"></form>`),
    ['input[name="_wpnonce"]'],
  ],
  [
    'one class for many prices',
    both((own) =>
      [1, 2].map((id) => `<i id="p${id}" class="bold price">${own}</i><i class="bold"></i>`).join(''),
    ),
    ['.price'],
  ],
  [
    'no class that only one page has',
    ['<div class="empty cart"></div>', '<div class="full cart"><p>1</p></div>'],
    ['.cart'],
  ],
  [
    'no ID that is made up each time, and no name that needs escaping',
    both((own) => `<nav><p id="x${own}" class="md:flex">${own}</p></nav>`),
    ['nav'],
  ],
  [
    'nothing inside another suggestion',
    both((own) => `<div id="box"><p>${own}</p><p class="in">${own}</p></div>`),
    ['#box'],
  ],
])('suggests %s', (_, [guest, visitor], expected) => expect(suggest(guest, visitor).found).toEqual(expected));

test('marks what differs between guests too', () => {
  const page = (tip: string, name: string) => `<p class="tip">${tip}</p><p class="name">${name}</p>`;
  expect(suggest(page('1', 'Guest'), page('2', 'Ann'), page('3', 'Guest')).found).toEqual(['.tip?', '.name']);
});

const related = fc.shuffledSubarray([1, 2, 3, 4, 5, 6], { minLength: 3, maxLength: 3 });

test.each<[string, (id: number) => [string, string]]>([
  ['list items', (id) => [`<li class="product post-${id}">`, '</li>']],
  ['cards whose first class is their own', (id) => [`<div class="post-${id} product">`, '</div>']],
])('random related products in %s are marked, and hide no part of the cart', (_, tags) => {
  const card = (id: number): string =>
    tags(id).join(`<a href="/p${id}">${id % 3 === 0 ? '<b>Sale</b>' : ''}<h2>Mug ${id}</h2></a>`);
  const page = (ids: number[], render: number, items: number) =>
    treeOf(`<header id="top" data-render="r${render}"><a class="cart">${items} items</a></header>
      <div class="product" data-render="r${render}"><p class="stock">${9 - items} left</p>
      <section class="related">${ids.map(card).join('')}</section></div>`);
  fc.assert(
    fc.property(
      fc.uniqueArray(related, { minLength: 6, maxLength: 6, selector: String }),
      ([own, ...rest]) => {
        const [guest, ...others] = rest.map((ids, render) => page(ids, render, 0));
        const { selectors } = suggestFrom(guest!, others, page(own!, 9, 2));
        const ticked = selectors.filter(({ unsteady }) => !unsteady).map(({ selector }) => selector);
        expect(ticked).toEqual(['.cart', '.stock']);
        expect(selectors).toContainEqual(expect.objectContaining({ selector: '.related', unsteady: true }));
      },
    ),
    { seed: 5, numRuns: 100 },
  );
});

test('does not name the product for the random products inside it', () => {
  const page = (...ids: number[]) =>
    `<div class="product"><ul class="products">${ids.map((id) => `<li class="product post-${id}"><a href="/${id}">Mug ${id}</a>`).join('')}</ul></div>`;
  expect(suggest(page(1, 2, 3), page(4, 5, 6), page(1, 3, 2)).found).toEqual(['.products?']);
});

test("shows a part's text in order, without its scripts", () => {
  const page = (name: string) => treeOf(`<p class="hi">Hi <b>${name}</b>, &euro;5<script>x</script></p>`);
  const [part] = suggestFrom(page('guest'), [], page('Zoë')).selectors;
  expect(part?.visitor.replace(/\s+/g, ' ').trim()).toBe('Hi Zoë , €5');
  expect(suggestionsSchema.shape.selectors.parse([part])).toEqual([part]);
});

test('refuses a page that is nested without end', () => {
  expect(() => treeOf('<div>'.repeat(600))).toThrow(/nested more than 512/);
});

test('says what a refresh cannot reach, and still compares the rest', () => {
  const { found, notes } = suggest(
    '<body><p class="name">Guest</p><script>n = 1</script>',
    '<body class="in"><div id="bar"></div><p class="name">Ann</p><script>n = 2</script>',
  );
  expect(found).toEqual(['.name']);
  expect(notes).toEqual(
    [/#bar/, /body's classes/, /Inline scripts/].map((words) => expect.stringMatching(words)),
  );
});
