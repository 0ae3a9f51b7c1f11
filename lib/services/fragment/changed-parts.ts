import { changeBetween, type Noise } from '@/lib/key-checks/compare';
import { descendants, groupBy, labelOf, type PageNode, type PageTree, selectorsOf } from './page-tree';

/** Pairs a guest's elements with a visitor's, and sorts those that differ by whether guests' noise explains it. */

export interface Comparison {
  guest: PageTree;
  visitor: PageTree;
  noise: Noise;
}

export interface ChangedParts {
  /** The guest's elements that were compared, each with the visitor's. */
  partners: Map<PageNode, PageNode>;
  /** Those that differ in themselves, and not only further in. */
  personal: Set<PageNode>;
  /** Those that differ in themselves only as they do between guests. */
  unsteady: Set<PageNode>;
  /** Children of the body that only one of the pages has. */
  unpaired: PageNode[];
}

const MAX_CARD_ELEMENTS = 80;

type Difference = 'personal' | 'unsteady' | undefined;

/** Compares some of two elements' facts. A part is what follows the path in a fact's key, such as `@class`, or `#` for the text. */
export function differenceIn(
  { guest, visitor, noise }: Comparison,
  [one, other]: [PageNode, PageNode],
  parts: string[],
): Difference {
  let found: Difference;
  for (const part of parts) {
    const key = one.path + part;
    const change = changeBetween(
      guest.outline.facts.get(key)?.value,
      visitor.outline.facts.get(other.path + part)?.value,
    );
    if (change && !noise.explains(key, one.path, change)) return 'personal';
    if (change) found = 'unsteady';
  }
  return found;
}

export function attributeParts(pair: PageNode[]): string[] {
  return [...new Set(pair.flatMap(({ attributes }) => Object.keys(attributes)))].map((name) => `@${name}`);
}

function childParts({ path, children }: PageNode): string[] {
  return children.map((child) => `${child.path.slice(path.length)}<`);
}

/** A small element whose link and text both change from guest to guest. */
function isRandomCard(noise: Noise, node: PageNode): boolean {
  const inside = [node, ...descendants(node)];
  const varies = (part: string): boolean => inside.some(({ path }) => noise.varies(path + part));
  return inside.length <= MAX_CARD_ELEMENTS && varies('@href') && varies('#');
}

/** By chance all the guests can get the same product in one place of a list, so the list is judged as a whole. */
function isRandomList(noise: Noise, { children }: PageNode): boolean {
  const [first] = children;
  if (!first || children.some(({ name }) => name !== first.name)) return false;
  const isShared = (selector: string): boolean =>
    children.every((child) => selectorsOf(child).includes(selector));
  const isList =
    ['li', 'article'].includes(first.name) || (children.length > 1 && selectorsOf(first).some(isShared));
  return isList && children.filter((child) => isRandomCard(noise, child)).length * 2 > children.length;
}

function descend(comparison: Comparison, one: PageNode, other: PageNode, found: ChangedParts): void {
  const { guest, visitor, noise } = comparison;
  found.partners.set(one, other);
  if (guest.html.slice(one.start, one.end) === visitor.html.slice(other.start, other.end)) return;
  const own = differenceIn(comparison, [one, other], ['#', ...attributeParts([one, other])]);
  if (own) found[own].add(one);
  if (own === 'personal') return;
  const [mine, theirs] = [childParts(one), childParts(other)];
  if (isRandomList(noise, one)) found.unsteady.add(one);
  else if (mine.join() !== theirs.join())
    found[differenceIn(comparison, [one, other], [...mine, ...theirs]) ?? 'personal'].add(one);
  else
    one.children.forEach((child, index) => descend(comparison, child, other.children[index] ?? child, found));
}

/** The body is never refreshed whole, so its children are paired even when one page has more, such as an admin bar. */
export function changedParts(comparison: Comparison): ChangedParts {
  const [guest, visitor] = [comparison.guest.body, comparison.visitor.body];
  const found: ChangedParts = { partners: new Map(), personal: new Set(), unsteady: new Set(), unpaired: [] };
  const alike = guest.children.length === visitor.children.length;
  const keyOf = (node: PageNode): string => (alike ? node.name : `${node.name} ${labelOf(node)}`);
  const waiting = groupBy(visitor.children.toReversed(), (node) => [keyOf(node)]);
  for (const child of guest.children) {
    const partner = waiting.get(keyOf(child))?.pop();
    if (partner) descend(comparison, child, partner, found);
    else found.unpaired.push(child);
  }
  found.unpaired = found.unpaired.concat([...waiting.values()].flat());
  return found;
}
