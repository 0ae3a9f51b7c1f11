import type { ContentItem } from '@/lib/optimize/browser/in-page/content';
import type { AtRest, InUse } from './observe';
import type { PageLoad } from '@/lib/optimize/browser/tab';

/** Compares what was observed of an optimised page with one or more loads of its original. What differs between those is not counted. */

const BOX = 'a filled box';
const MAX_UNFINISHED_SHARE = 1 / 3;
const BOX_TOLERANCE = 6;
/** What lies at the very edge of the screen may be on either side of it. */
const FOLD_MARGIN = 16;
/** Content that is revealed by scrolling depends on timing, so a little may be missing by chance. */
const MAX_MISSING_SHARE = 0.12;
const MAX_HEIGHT_CHANGE = 0.03;
/** The threshold of a good Cumulative Layout Shift. */
const MAX_ADDED_SHIFT = 0.1;

export interface ContentDifference {
  item: ContentItem;
  /** In words that follow the item's name. */
  change: string;
}

function isSame(a: ContentItem, b: ContentItem): boolean {
  return (
    a.name === b.name &&
    a.look === b.look &&
    a.box.every((side, index) => Math.abs(side - (b.box[index] ?? 0)) <= BOX_TOLERANCE)
  );
}

function differences(
  original: ContentItem[],
  other: ContentItem[],
  screenHeight: number,
): ContentDifference[] {
  const unmatched = (some: ContentItem[], others: ContentItem[]): ContentItem[] =>
    some.filter(
      (item) => item.box[1] < screenHeight - FOLD_MARGIN && !others.some((one) => isSame(item, one)),
    );
  const has = (items: ContentItem[], { name, elementPath }: ContentItem): boolean =>
    items.some((one) => one.name === name && one.elementPath === elementPath);
  return [
    ...unmatched(original, other).map((item) => ({
      item,
      change: has(other, item) ? 'has another place, size or colour' : 'is missing',
    })),
    ...unmatched(other, original).flatMap((item) =>
      has(original, item) ? [] : { item, change: 'shows, which it should not' },
    ),
  ];
}

function covers(
  { box: [left, top, width, height], elementPath }: ContentItem,
  { box, ...item }: ContentItem,
): boolean {
  const margin = 48;
  return (
    (elementPath === item.elementPath && elementPath !== '') ||
    (box[0] >= left - margin &&
      box[1] >= top - margin &&
      box[0] + box[2] <= left + width + margin &&
      box[1] + box[3] <= top + height + margin)
  );
}

/**
 * How the screen differs with no interaction, largest first. Where every script runs by itself, `ignoresMotion`
 * leaves out whatever the original changes as time passes.
 */
export function screenDifferences(
  originals: [AtRest, ...AtRest[]],
  candidate: AtRest,
  ignoresMotion: boolean,
): ContentDifference[] {
  const [{ screens, screenHeight }, ...others] = originals;
  const between = (other: AtRest['screens']): ContentDifference[] =>
    screens.flatMap((screen, index) => differences(screen, other[index] ?? [], screenHeight));
  const unstable = [
    ...others.flatMap((other) => between(other.screens)),
    ...(ignoresMotion ? differences(...screens, screenHeight) : []),
  ];
  const area = ({ item: { box } }: ContentDifference): number => box[2] * box[3];
  return between(candidate.screens)
    .filter(({ item }) => !unstable.some((one) => covers(one.item, item)))
    .sort((a, b) => area(b) - area(a));
}

/** The difference that says most: text before a box, and what is missing before what has moved. */
export function describeDifferences(found: ContentDifference[]): string | undefined {
  const named = found.filter(({ item }) => item.name !== BOX);
  const one = named.find(({ change }) => !change.startsWith('has')) ?? named[0] ?? found[0];
  return one && `${one.item.name} ${one.change}`;
}

/** Whether the candidate's first screen is not worth showing: much of its text and images is missing, or it is covered. */
export function isUnfinished({ screens: [original] }: AtRest, { screens: [candidate] }: AtRest): boolean {
  const area = (items: ContentItem[]): number => items.reduce((sum, { box }) => sum + box[2] * box[3], 0);
  const lacks = (items: ContentItem[], { name, elementPath }: ContentItem): boolean =>
    !items.some((one) => one.name === name && (name !== BOX || one.elementPath === elementPath));
  const content = original.filter(({ name }) => name !== BOX);
  const screen = Math.max(...original.map((item) => area([item])));
  const isCovered = candidate.some(
    (item) => item.name === BOX && lacks(original, item) && area([item]) >= screen * 0.9,
  );
  return (
    isCovered || area(content.filter((item) => lacks(candidate, item))) > area(content) * MAX_UNFINISHED_SHARE
  );
}

export function navigationDifference(
  originals: AtRest[],
  { navigations: [target] }: AtRest,
): string | undefined {
  if (originals.some(({ navigations }) => navigations[0] === target)) return undefined;
  return target === undefined
    ? `it does not go on to ${originals[0]?.navigations[0]}`
    : `it leaves for ${target}`;
}

export function shiftDifference(originals: AtRest[], { layoutShift }: AtRest): string | undefined {
  const before = Math.max(...originals.map((original) => original.layoutShift));
  return layoutShift > before + MAX_ADDED_SHIFT
    ? `its layout shifts by ${layoutShift.toFixed(2)}, not ${before.toFixed(2)}`
    : undefined;
}

function inAll(lists: string[][]): string[] {
  const sets = lists.map((list) => new Set(list));
  return (lists[0] ?? []).filter((name) => sets.every((set) => set.has(name)));
}

export function tapDifference(originals: InUse[], candidate: InUse): string | undefined {
  for (const [
    index,
    {
      control,
      shown,
      navigations: [target],
    },
  ] of candidate.taps.entries()) {
    const before = originals.flatMap(({ taps }) => taps[index] ?? []);
    if (!before.some(({ navigations }) => navigations[0] === target))
      return `a tap on ${control.name} ${target === undefined ? 'leads nowhere' : `leaves for ${target}`}`;
    const expected = inAll(before.map(({ appeared }) => appeared));
    const missing = expected.filter((name) => !shown.includes(name));
    if (missing.length > expected.length / 2) return `a tap on ${control.name} does not show ${missing[0]}`;
  }
  return undefined;
}

export function pageDifference(originals: InUse[], { content, height }: InUse): string | undefined {
  const [expected, shown] = [inAll(originals.map((original) => original.content)), new Set(content)];
  const missing = expected.filter((name) => !shown.has(name));
  if (missing.length > expected.length * MAX_MISSING_SHARE)
    return `further down, ${missing[0]} and ${missing.length - 1} more are missing`;
  const heights = originals.map((original) => original.height);
  const [least, most] = [Math.min(...heights), Math.max(...heights)];
  const margin = most - least + most * MAX_HEIGHT_CHANGE;
  return height < least - margin || height > most + margin
    ? `it is ${height} pixels high, not ${heights[0]}`
    : undefined;
}

/** Numbers and hashes in a message differ from load to load. */
function normalizeMessage(message: string): string {
  return message.replace(/[\w+/=-]*\d[\w+/=-]*/g, '#');
}

export function newError(originals: PageLoad[], candidate: PageLoad): string | undefined {
  const known = new Set(originals.flatMap(({ errors }) => [...errors].map(normalizeMessage)));
  return [...candidate.errors].find((message) => !known.has(normalizeMessage(message)));
}

export function newFailedRequest(originals: PageLoad[], candidate: PageLoad): string | undefined {
  return [...candidate.traffic.failures].find(
    (one) => !originals.some(({ traffic }) => traffic.failures.has(one)),
  );
}
