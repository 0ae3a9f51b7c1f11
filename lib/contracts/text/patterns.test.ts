import fc from 'fast-check';
import { expect, test } from 'vitest';
import { lineList } from '@/lib/contracts/api/lines';
import { matchesGlob } from './glob';
import { cleanPattern, compilePaths, LineError } from './patterns';

const seeded = { seed: 1, numRuns: 3000 };
const paths = lineList((line) => cleanPattern(line, 'path'));
const textOf = (pieces: string[]) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 8 }).map((picked) => picked.join(''));

test('globs agree with the regular expression that they stand for', () => {
  fc.assert(
    fc.property(textOf([...'ab*?']), textOf([...'ab*']), (glob, text) => {
      expect(matchesGlob(glob, text, true)).toBe(
        new RegExp(`^${glob.replaceAll('?', '.').replaceAll('*', '.*')}$`).test(text),
      );
    }),
    seeded,
  );
});

test('cleaning a stored pattern changes nothing', () => {
  const line = textOf([
    '/',
    'a',
    '.',
    '*',
    '(.*)',
    '%25',
    '%20',
    '%23',
    '%7C',
    '%2A',
    '41',
    '%C3%A9',
    'https://x.test',
    '?',
    '#',
    '(',
    ')',
    ' ',
  ]);
  fc.assert(
    fc.property(line, (typed) => {
      const stored = paths.safeParse(typed).data;
      if (stored) expect(paths.parse(stored)).toEqual(stored);
    }),
    seeded,
  );
});

test('a list reads the same however it was pasted', () => {
  const pasted =
    '\uFEFFhttps://shop.test/cart/#top\r\n\r\n \u00A0/caf%C3%A9/(.*)\t\rcheckout/.*\n/cart/\n^/\\d+$\n#^/a$#';
  expect(paths.parse(pasted)).toEqual(['/cart/', '/caf%C3%A9/*', '/checkout/*', 're:^/\\d+$', 're:^/a$']);
});

test.each([
  ['/a\n\nre:(open', /^Line 3: "\(open" is not a valid regular expression/],
  ['/(cart|checkout)/', /^Line 1: .* Start it with "re:"/],
  ['/a\nshop.test/cart', /^Line 2: .* starts with a host name/],
  ['/a\u0000b', /^Line 1: .* control character/],
  [`/${'a'.repeat(3000)}`, /^Line 1: it is longer than 2048/],
  ['/a\n'.repeat(1001), /at most 1000 lines/],
])('a bad line is named (%#)', (typed, message) =>
  expect(paths.safeParse(typed).error?.issues[0]?.message).toMatch(message),
);

test('a cookie pasted with its value is refused', () =>
  expect(() => cleanPattern('cart=1', 'name')).toThrow(LineError));

test.each([
  ['/about', ['/about', '/About/'], ['/about/team', '/en/about']],
  ['/shop/*', ['/shop/', '/shop/a/b'], ['/en/shop/a', '/shopping']],
  ['/index.php?route=a/*', ['/index.php?route=a%2Fb'], ['/index.php', '/index.php?route=b']],
  ['re:/\\d{4}/$', ['/blog/2024/', '/2024/?a=1'], ['/2024/05']],
  ['https://x.test/100%25%20wool', ['/100%25%20wool'], ['/100']],
  ['re:^/(a+)+$', ['/aaa'], [`/${'a'.repeat(4000)}!`]],
])('%s', (pattern, matching, others) => {
  const matches = compilePaths(paths.parse(pattern));
  const test = (target: string) => matches(...(target.split('?') as [string, string?]));
  expect([...matching, ...others].filter(test)).toEqual(matching);
});
