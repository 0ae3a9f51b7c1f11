import type { Suggestion } from '@/lib/contracts/cache/fragment-suggestions';
import { attributeText, descendants, ownText, type PageNode, type PageTree, textOf } from './page-tree';

const MAX_SUGGESTIONS = 30;
const PLAIN_NAME = /^[a-z_][\w-]{0,79}$/i;
const LANDMARKS = new Set(['header', 'nav', 'main', 'aside', 'footer', 'form']);

interface Differences {
  /** The guest's elements that hold a difference, each with the visitor's. */
  partners: Map<PageNode, PageNode>;
  /** Those among them that differ in themselves, and not only further in. */
  sources: Set<PageNode>;
  /** Children of the body that only one of the pages has. */
  unpaired: PageNode[];
}

/** The selectors that could name an element, the most telling first. None needs escaping. */
function selectorsOf({ name, attributes }: PageNode): string[] {
  const { id = '', name: fieldName = '', class: classes = '' } = attributes;
  return [
    PLAIN_NAME.test(id) && `#${id}`,
    PLAIN_NAME.test(name) && PLAIN_NAME.test(fieldName) && `${name}[name="${fieldName}"]`,
    ...new Set(classes.split(/\s+/).map((one) => PLAIN_NAME.test(one) && `.${one}`)),
    LANDMARKS.has(name) && name,
  ].filter((selector) => selector !== false);
}

function labelOf(node: PageNode): string {
  return selectorsOf(node)[0] ?? node.name;
}

function descend(guest: PageNode, visitor: PageNode, found: Differences): void {
  if (guest.digest === visitor.digest) return;
  found.partners.set(guest, visitor);
  const own = (node: PageNode): string =>
    [attributeText(node), ownText(node), ...node.children.map(({ name }) => name)].join('\n');
  if (own(guest) !== own(visitor)) found.sources.add(guest);
  else guest.children.forEach((child, index) => descend(child, visitor.children[index] ?? child, found));
}

function groupBy(nodes: PageNode[], keysOf: (node: PageNode) => string[]): Map<string, PageNode[]> {
  const groups = new Map<string, PageNode[]>();
  for (const node of nodes) {
    for (const key of keysOf(node)) {
      if (!groups.has(key)) groups.set(key, []);
      groups.get(key)?.push(node);
    }
  }
  return groups;
}

/** The body is never refreshed whole, so its children are paired even when one page has more, such as an admin bar. */
function differences({ body: guest }: PageTree, { body: visitor }: PageTree): Differences {
  const found: Differences = { partners: new Map(), sources: new Set(), unpaired: [] };
  const alike = guest.children.length === visitor.children.length;
  const keyOf = (node: PageNode): string => (alike ? node.name : `${node.name} ${labelOf(node)}`);
  const waiting = groupBy(visitor.children.toReversed(), (node) => [keyOf(node)]);
  for (const child of guest.children) {
    const partner = waiting.get(keyOf(child))?.pop();
    if (partner) descend(child, partner, found);
    else found.unpaired.push(child);
  }
  found.unpaired = found.unpaired.concat([...waiting.values()].flat());
  return found;
}

function lineage(node: PageNode): PageNode[] {
  const line: PageNode[] = [];
  for (let at: PageNode = node; at.parent; at = at.parent) line.push(at);
  return line;
}

type Chooser = (node: PageNode) => { selector: string; named: PageNode[] } | undefined;

/** Finds the selector that names an element in both pages, and as little as may be that does not differ. */
function chooser(guest: PageTree, visitor: PageTree, { partners }: Differences): Chooser {
  const inGuest = groupBy(descendants(guest.body), selectorsOf);
  const inVisitor = groupBy(descendants(visitor.body), selectorsOf);
  const differing = groupBy([...partners.keys()], selectorsOf);
  return (node) => {
    const kept = selectorsOf(partners.get(node) ?? node);
    return selectorsOf(node)
      .map((selector) => {
        const named = inGuest.get(selector) ?? [];
        return { selector, named, share: (differing.get(selector)?.length ?? 0) / named.length };
      })
      .filter(
        ({ selector, named }) => kept.includes(selector) && named.length === inVisitor.get(selector)?.length,
      )
      .filter(({ share }) => share >= 0.5)
      .sort((a, b) => b.share - a.share || b.named.length - a.named.length)[0];
  };
}

function notesOn(guest: PageTree, visitor: PageTree, beyondReach: PageNode[]): string[] {
  const labels = [...new Set(beyondReach.map(labelOf))].slice(0, 5).join(', ');
  return [
    labels &&
      `No selector can refresh these, because only one page has them or nothing around them has an ID or class: ${labels}.`,
    attributeText(guest.body) !== attributeText(visitor.body) &&
      "The body's classes or attributes differ. They stay as guests have them.",
    ownText(guest.body) !== ownText(visitor.body) &&
      'Text directly in the body differs. It stays as guests have it.',
    guest.scripts !== visitor.scripts &&
      "Inline scripts differ, as when they hold a nonce. A refresh runs no script, so they keep the guests' values.",
  ].filter((note): note is string => Boolean(note));
}

/** The selectors that turn a guest's page into the visitor's. `again` is a second guest's page, which shows what changes by itself. */
export function suggestFrom(
  guest: PageTree,
  again: PageTree,
  visitor: PageTree,
): { selectors: Suggestion[]; notes: string[] } {
  const found = differences(guest, visitor);
  const noise = differences(guest, again).sources;
  const choose = chooser(guest, visitor, found);
  const chosen = new Map<string, Suggestion & { named: PageNode[] }>();
  const beyondReach = found.unpaired;
  for (const source of found.sources) {
    const holder = lineage(source).find(choose);
    const choice = holder && choose(holder);
    if (!holder || !choice) {
      beyondReach.push(source);
      continue;
    }
    const suggestion = chosen.get(choice.selector) ?? {
      selector: choice.selector,
      named: choice.named,
      matches: choice.named.length,
      guest: textOf(holder),
      visitor: textOf(found.partners.get(holder) ?? holder),
      unsteady: true,
    };
    suggestion.unsteady &&= lineage(source).some((node) => noise.has(node));
    chosen.set(choice.selector, suggestion);
  }

  const covered = new Set([...chosen.values()].flatMap(({ named, unsteady }) => (unsteady ? [] : named)));
  const isInside = (node: PageNode): boolean => lineage(node).some((at) => at !== node && covered.has(at));
  const all = [...chosen.values()].filter(({ named }) => !named.every(isInside));
  const notes = notesOn(guest, visitor, beyondReach);
  if (all.length > MAX_SUGGESTIONS)
    notes.push(
      `Only ${MAX_SUGGESTIONS} of ${all.length} parts are listed. So personal a page is better excluded.`,
    );
  return { selectors: all.slice(0, MAX_SUGGESTIONS).map(({ named, ...suggestion }) => suggestion), notes };
}
