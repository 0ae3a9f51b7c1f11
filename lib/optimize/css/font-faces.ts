import type { AtRule } from 'postcss';
import { cssUrls, unescapeCss } from '@/lib/optimize/html/css-urls';

/** Reads @font-face rules, and chooses the characters of a subset. */

type Range = [first: number, last: number];

/** Printable ASCII, the no-break space and soft hyphen, dashes, quotes and the commonest signs. */
const ALWAYS: Range[] = [
  [0x20, 0x7e],
  [0xa0, 0xa0],
  [0xa9, 0xa9],
  [0xad, 0xad],
  [0x2013, 0x2014],
  [0x2018, 0x2019],
  [0x201c, 0x201d],
  [0x2022, 0x2022],
  [0x2026, 0x2026],
  [0x20ac, 0x20ac],
];
/** If one letter is used, its whole alphabet is included, so the template's other pages need no further font, and templates share one file. */
const ALPHABETS: Range[] = [
  [0xa1, 0xff],
  [0x100, 0x17f],
  [0x384, 0x3ce],
  [0x400, 0x45f],
  [0x590, 0x5ff],
  [0x600, 0x6ff],
  [0x3000, 0x30ff],
];

/** Arrows, signs and emoji. Text fonts have few of them, and a browser would fetch the full font only to find that out. */
const SYMBOLS: Range[] = [
  [0x2190, 0x2bff],
  [0xfe00, 0xfe0f],
  [0x1f000, 0x1faff],
];

export function descriptor(face: AtRule, name: string): string | undefined {
  const found = face.nodes?.findLast((node) => node.type === 'decl' && node.prop.toLowerCase() === name);
  return found?.type === 'decl' ? found.value.trim() : undefined;
}

export function filesOf(face: AtRule): string[] {
  return cssUrls(descriptor(face, 'src') ?? '').map(({ href }) => href);
}

/** One spelling of "family/style/weight", as a rule and the browser may each write it. */
export function faceKey(written: string): string {
  return unescapeCss(written)
    .replace(/["']/g, '')
    .toLowerCase()
    .replace(/\/normal$/, '/400')
    .replace(/\/bold$/, '/700');
}

export function keyOfFace(face: AtRule): string {
  const [family, style, weight] = ['font-family', 'font-style', 'font-weight'].map(
    (name) => descriptor(face, name) ?? 'normal',
  );
  return faceKey(`${family}/${style}/${weight}`);
}

function rangesOf(face: AtRule): Range[] {
  const ranges = [
    ...(descriptor(face, 'unicode-range') ?? 'U+0-10FFFF').matchAll(/u\+([\da-f?]+)(?:-([\da-f]+))?/gi),
  ];
  return ranges.map(([, first = '', last]) => [
    parseInt(first.replaceAll('?', '0'), 16),
    parseInt(last ?? first.replaceAll('?', 'f'), 16),
  ]);
}

function within(ranges: Range[], point: number): boolean {
  return ranges.some(([first, last]) => point >= first && point <= last);
}

function pointsOf(text: string): number[] {
  return Array.from(text, (character) => character.codePointAt(0) ?? 0);
}

export function coversAny(face: AtRule, text: string): boolean {
  const ranges = rangesOf(face);
  return pointsOf(text.replace(/\s/g, '')).some((point) => within(ranges, point));
}

/** The code points of a face's subset for this text, in order. CSS can change a letter's case, so both are kept. */
export function subsetPoints(face: AtRule, text: string): number[] {
  const used = pointsOf(text + text.toUpperCase() + text.toLowerCase()).filter((point) => point >= 0x20);
  const others = used.filter((point) => !within(ALWAYS, point));
  const isText = !/icon|awesome|symbol|emoji/i.test(descriptor(face, 'font-family') ?? '');
  const emoji = isText ? SYMBOLS.slice(1) : [];
  const whole = [
    ...emoji,
    ...ALWAYS,
    ...ALPHABETS.filter((range) => others.some((point) => within([range], point))),
  ];
  const points = new Set([
    ...used,
    ...whole.flatMap(([first, last]) =>
      Array.from({ length: last - first + 1 }, (_, index) => first + index),
    ),
  ]);
  const ranges = rangesOf(face);
  return [...points].filter((point) => within(ranges, point)).sort((a, b) => a - b);
}

/** The OpenType features that browsers apply unasked to Latin, Greek and Cyrillic text. */
const DEFAULT_FEATURES = 'ccmp locl mark mkmk kern dist curs liga clig rlig calt rclt rvrn'.split(' ');
const FRACTION_SLASH = 0x2044;

/** The features that a subset needs, or nothing for all. The optional ones, with their glyphs, can be half of a font. */
export function featuresFor(face: AtRule, points: number[]): string[] | undefined {
  const simple: Range[] = [
    [0, 0x52f],
    [0x1e00, 0x2bff],
    [0xe000, 0xf8ff],
    [0x1f000, 0x1faff],
    [0xfe00, 0xfe0f],
  ];
  const isSimple = points.every((point) => within(simple, point) && point !== FRACTION_SLASH);
  return isSimple && !descriptor(face, 'font-feature-settings') ? DEFAULT_FEATURES : undefined;
}

/** The range of a full font beside a subset of these points: its own, less the symbols that the subset answers for. */
export function remainingRange(face: AtRule, points: number[]): string {
  let ranges = rangesOf(face);
  for (const [from, to] of runsOf(points.filter((point) => within(SYMBOLS, point))))
    ranges = ranges
      .flatMap(([first, last]): Range[] => [
        [first, Math.min(last, from - 1)],
        [Math.max(first, to + 1), last],
      ])
      .filter(([first, last]) => first <= last);
  return written(ranges.length > 0 ? ranges : rangesOf(face));
}

function runsOf(points: number[]): Range[] {
  const runs: Range[] = [];
  for (const point of points) {
    const run = runs.at(-1);
    if (run?.[1] === point - 1) run[1] = point;
    else runs.push([point, point]);
  }
  return runs;
}

export function unicodeRange(points: number[]): string {
  return written(runsOf(points));
}

function written(ranges: Range[]): string {
  return ranges
    .map(([first, last]) => `U+${first.toString(16)}${last > first ? `-${last.toString(16)}` : ''}`)
    .join(',');
}
