import type { Suggestion } from '@/lib/contracts/cache/fragment-suggestions';
import { Noise } from '@/lib/key-checks/compare';
import {
  attributeParts,
  type ChangedParts,
  changedParts,
  type Comparison,
  differenceIn,
} from './changed-parts';
import {
  descendants,
  groupBy,
  labelOf,
  lineage,
  type PageNode,
  type PageTree,
  selectorsOf,
  textOf,
} from './page-tree';

const MAX_SUGGESTIONS = 30;

type Chooser = (node: PageNode) => { selector: string; named: PageNode[] } | undefined;
type Choice = Suggestion & { named: PageNode[] };

/** Finds the selector that names an element in both pages, and as little as may be that holds none of `sources`. */
function chooser(
  { guest, visitor }: Comparison,
  { partners }: ChangedParts,
  sources: Set<PageNode>,
): Chooser {
  const inGuest = groupBy(descendants(guest.body), selectorsOf);
  const inVisitor = groupBy(descendants(visitor.body), selectorsOf);
  const differing = groupBy([...new Set([...sources].flatMap(lineage))], selectorsOf);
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

function notesOn(comparison: Comparison, beyondReach: PageNode[]): string[] {
  const bodies: [PageNode, PageNode] = [comparison.guest.body, comparison.visitor.body];
  const differs = (parts: string[]): boolean => differenceIn(comparison, bodies, parts) === 'personal';
  const labels = [...new Set(beyondReach.map(labelOf))].slice(0, 5).join(', ');
  return [
    labels &&
      `No selector can refresh these, because only one page has them or nothing around them has an ID or class: ${labels}.`,
    differs(attributeParts(bodies)) &&
      "The body's classes or attributes differ. They stay as guests have them.",
    differs(['#']) && 'Text directly in the body differs. It stays as guests have it.',
    comparison.guest.scripts !== comparison.visitor.scripts &&
      "Inline scripts differ, as when they hold a nonce. A refresh runs no script, so they keep the guests' values.",
  ].filter((note): note is string => Boolean(note));
}

/** A selector for each part of one kind, and the parts that none can name. */
function selectorsFor(
  comparison: Comparison,
  found: ChangedParts,
  kind: 'personal' | 'unsteady',
): { choices: Choice[]; unnamed: PageNode[] } {
  const choose = chooser(comparison, found, found[kind]);
  const chosen = new Map<string, Choice>();
  const unnamed: PageNode[] = [];
  for (const source of found[kind]) {
    const holder = lineage(source).find(choose);
    const choice = holder && choose(holder);
    if (!holder || !choice) unnamed.push(source);
    else if (!chosen.has(choice.selector))
      chosen.set(choice.selector, {
        selector: choice.selector,
        named: choice.named,
        matches: choice.named.length,
        guest: textOf(comparison.guest, holder),
        visitor: textOf(comparison.visitor, found.partners.get(holder) ?? holder),
        unsteady: kind === 'unsteady',
      });
  }
  return { choices: [...chosen.values()], unnamed };
}

/** The selectors that turn a guest's page into the visitor's. `others` are more guests' pages, which show what changes by itself. */
export function suggestFrom(
  guest: PageTree,
  others: PageTree | PageTree[],
  visitor: PageTree,
): { selectors: Suggestion[]; notes: string[] } {
  const comparison = { guest, visitor, noise: new Noise() };
  for (const { outline } of [others].flat()) comparison.noise.add(guest.outline, outline);
  const found = changedParts(comparison);
  const personal = selectorsFor(comparison, found, 'personal');
  const covered = new Set(personal.choices.flatMap(({ named }) => named));
  const isInside = (node: PageNode): boolean => lineage(node).some((at) => at !== node && covered.has(at));
  const unsteady = selectorsFor(comparison, found, 'unsteady').choices.filter(
    ({ named }) => !named.every((node) => covered.has(node)),
  );
  const all = [...personal.choices, ...unsteady].filter(({ named }) => !named.every(isInside));
  const notes = notesOn(comparison, [...found.unpaired, ...personal.unnamed]);
  if (all.length > MAX_SUGGESTIONS)
    notes.push(
      `Only ${MAX_SUGGESTIONS} of ${all.length} parts are listed. So personal a page is better excluded.`,
    );
  const startOf = ({ named }: Choice): number => named[0]?.start ?? 0;
  const listed = all.slice(0, MAX_SUGGESTIONS).sort((a, b) => startOf(a) - startOf(b));
  return { selectors: listed.map(({ named, ...suggestion }) => suggestion), notes };
}
