import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cleanPattern, compilePaths, compilePatterns, type PatternKind } from '@/lib/contracts/text/patterns';
import { fromGlobOrRegex, fromLiteral, fromPathRegex, fromRegex, fromUrlEndRegex } from './patterns';

/** Each pattern is run as its own tool would run it, by JavaScript's engine, and as imported, by the proxy's matcher. */

type Piece = [source: string, ...instances: string[]];

const WORDS: Piece[] = [
  ['shop', 'shop', 'SHOP'],
  ['a', 'a'],
  ['/b', '/b'],
  ['-', '-'],
  ['x.html', 'x.html'],
  ['re:', 're:'],
];
const REGEX: Piece[] = [
  ...WORDS,
  ['(.*)', '', 'a/b'],
  ['.*', '', 'shop'],
  ['\\.', '.a'],
  ['\\d+', '12'],
  ['(a|shop)', 'a', 'shop'],
  ['[ab]', 'b'],
  ['c?', '', 'c'],
  ['|/c', '/c'],
  ['\\(a\\)', '(a)'],
  ['\\*', '*'],
];
const GLOB: Piece[] = [
  ...WORDS,
  ['*', '', 'a/b'],
  ['(a)', '(a)', 'a'],
  ['+', '+'],
  ['[a]', '[a]', 'a'],
  ['$', '$'],
  ['(.*)', '(.a)', 'a'],
];

/** A pattern, and subjects that are made to match it or to miss it narrowly. */
function cases(pieces: Piece[]) {
  const noise = fc.constantFrom('', '', '', 'a', '/b', '12');
  return fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 4 }).chain((chosen) => {
    const parts = chosen.map(([, ...instances]) =>
      fc.oneof({ weight: 6, arbitrary: fc.constantFrom(...instances) }, { weight: 1, arbitrary: noise }),
    );
    const subject = fc.tuple(noise, ...parts, noise).map((texts) => texts.join(''));
    return fc.tuple(
      fc.constant(chosen.map(([source]) => source).join('')),
      fc.array(subject, { minLength: 6, maxLength: 6 }),
    );
  });
}

const globRegex = (glob: string) =>
  `^${glob
    .split('*')
    .map((part) => part.replace(/\W/g, '\\$&'))
    .join('.*')}$`;

// Paths start with "/p" and end in a letter, because a final or doubled slash is matched more loosely here on purpose.
test.each<[string, Piece[], PatternKind, (entry: string) => string, (entry: string) => RegExp]>([
  [
    'a whole path',
    REGEX,
    'path',
    (entry) => fromPathRegex(`/p${entry}`),
    (entry) => new RegExp(`^(?:/p${entry})$`, 'i'),
  ],
  ['the end of a URL', REGEX, 'path', fromUrlEndRegex, (entry) => new RegExp(`(?:${entry})$`, 'i')],
  [
    "part of a cookie's name",
    REGEX,
    'name',
    (entry) => fromRegex(entry, 'name', 'none'),
    (entry) => new RegExp(entry),
  ],
  [
    'part of a script',
    REGEX,
    'text',
    (entry) => fromRegex(entry, 'text', 'none'),
    (entry) => new RegExp(entry, 'i'),
  ],
  [
    'a substring',
    GLOB,
    'text',
    (entry) => fromLiteral(entry, 'text'),
    (entry) => new RegExp(entry.replace(/\W/g, '\\$&'), 'i'),
  ],
  [
    'a glob over a path',
    GLOB,
    'path',
    (entry) => fromGlobOrRegex(`/p${entry}`, 'path'),
    (entry) => new RegExp(globRegex(`/p${entry}`), 'i'),
  ],
  [
    'a glob over a name',
    GLOB,
    'name',
    (entry) => fromGlobOrRegex(entry, 'name'),
    (entry) => new RegExp(globRegex(entry)),
  ],
  [
    'a delimited expression',
    REGEX,
    'name',
    (entry) => fromGlobOrRegex(`#^${entry}#i`, 'name'),
    (entry) => new RegExp(`^${entry}`, 'i'),
  ],
])('a pattern for %s matches what it matched before', (_, pieces, kind, convert, original) => {
  const verdicts = new Set<boolean>();
  const property = fc.property(cases(pieces), ([entry, subjects]) => {
    const stored = [cleanPattern(convert(entry), kind)];
    const matches = kind === 'path' ? compilePaths(stored) : compilePatterns(stored, kind);
    for (const subject of subjects.map((text) => (kind === 'path' ? `/p${text}` : text))) {
      const expected = original(entry).test(subject);
      expect(matches(subject), `${stored} on ${subject}`).toBe(expected);
      verdicts.add(expected);
    }
  });
  fc.assert(property, { seed: 7, numRuns: 300 });
  expect(verdicts.size).toBe(2);
});

test.each([
  ['/shop/(.*)', '/shop/*'],
  ['https://shop.example/offers/', '/offers/'],
  ['offers/(.*)', '/offers/*'],
  ['/feed\\.xml', '/feed.xml'],
  ['/caf%C3%A9/\\d+', 're:^(?:/café/\\d+)$'],
])('the path %s is stored as %s', (entry, stored) => {
  expect(fromPathRegex(entry)).toBe(stored);
});

test.each([
  ['/cart/', 're:cart'],
  ['/shop/mugs/', '/shop/mugs/'],
  ['/*/', '/*/'],
  ['/^\\/api\\//i', 're:(?i)^\\/api\\/'],
])("MilliCache's %s is stored as %s", (entry, stored) => {
  expect(fromGlobOrRegex(entry, 'path')).toBe(stored);
});
