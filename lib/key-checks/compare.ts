import { MAX_VERDICT_PLACES } from '@/lib/contracts/cache/key-checks';
import { type Outline, RESPONSE_PLACES } from './outline';

/** Which words of one fact change from guest to guest. */
interface Variation {
  /** How many words at its start and at its end stay the same. */
  head: number;
  tail: number;
  /** The positions that change, as long as the number of words does not. */
  positions: Set<number> | undefined;
}

const ALL: Variation = { head: 0, tail: 0, positions: undefined };
/** A few words without a digit are a name or a title, where words agree by chance. */
const MAX_NAME_WORDS = 12;
const MAX_ITEM_DISTANCE = 6;

function wordsOf(value = ''): string[] {
  return value.split(/[\s"',;&<>]+/).filter(Boolean);
}

function sharedRun(a: string[], b: string[], step: (index: number) => number): number {
  let length = 0;
  while (length < Math.min(a.length, b.length) && a.at(step(length)) === b.at(step(length))) length++;
  return length;
}

/** Nothing when the two are the same words. */
function variationOf(a: string[], b: string[]): Variation | undefined {
  const head = sharedRun(a, b, (index) => index);
  if (head === a.length && head === b.length) return undefined;
  const positions =
    a.length === b.length ? new Set([...a.keys()].filter((index) => a[index] !== b[index])) : undefined;
  return { head, tail: sharedRun(a, b, (index) => -1 - index), positions };
}

/** How one value of a fact differs from another. Nothing when it does not. */
export function changeBetween(one: string | undefined, other: string | undefined): Variation | undefined {
  return one === other ? undefined : variationOf(wordsOf(one), wordsOf(other));
}

/** Each fact in which two outlines differ, with the words on both sides. */
function* differing(
  a: Outline,
  b: Outline,
): Iterable<{ key: string; at: string; change: Variation; words: [string[], string[]] }> {
  for (const key of new Set([...a.facts.keys(), ...b.facts.keys()])) {
    const [one, other] = [a.facts.get(key), b.facts.get(key)];
    if (one?.value === other?.value) continue;
    const words: [string[], string[]] = [wordsOf(one?.value), wordsOf(other?.value)];
    const change = variationOf(...words);
    if (change) yield { key, at: (one ?? other)?.at ?? '', change, words };
  }
}

/** An element's path and those of its ancestors, innermost first. */
function lineage(path: string): string[] {
  const line: string[] = [];
  for (let end = path.length; end > 0; end = path.lastIndexOf('/', end - 1)) line.push(path.slice(0, end));
  return line;
}

/** What differs between guests' renders of one page, such as tokens, clocks and random products. */
export class Noise {
  readonly #facts = new Map<string, Variation>();
  /** List items with random content. Another render may give them parts that none of the guests' had, such as a badge. */
  readonly #items = new Set<string>();

  get size(): number {
    return this.#facts.size + this.#items.size;
  }

  add(guest: Outline, again: Outline): void {
    const byItem = new Map<string, { facts: number; text: boolean }>();
    for (const { key, at, change, words } of differing(guest, again)) {
      const [first, second] = words;
      const changed = first.slice(change.head, first.length - change.tail).join('');
      const isName = Math.max(first.length, second.length) <= MAX_NAME_WORDS && !/\d/.test(changed);
      const [known = change, found] = [this.#facts.get(key), isName ? ALL : change];
      this.#facts.set(key, {
        head: Math.min(known.head, found.head),
        tail: Math.min(known.tail, found.tail),
        positions: known.positions && found.positions && new Set([...known.positions, ...found.positions]),
      });
      const item = lineage(at)
        .slice(0, MAX_ITEM_DISTANCE)
        .find((path) => guest.elements.get(path)?.item);
      if (item === undefined) continue;
      const { facts = 0, text = false } = byItem.get(item) ?? {};
      byItem.set(item, { facts: facts + 1, text: text || key.endsWith('#') });
    }
    for (const [item, { facts, text }] of byItem) if (facts >= 2 && text) this.#items.add(item);
  }

  /** Whether guests have differed in this fact at all. */
  varies(key: string): boolean {
    return this.#facts.has(key);
  }

  explains(key: string, at: string, change: Variation): boolean {
    if (this.#items.size > 0 && lineage(at).some((path) => this.#items.has(path))) return true;
    const known = this.#facts.get(key);
    if (!known) return false;
    const { positions } = known;
    if (positions && change.positions) return [...change.positions].every((index) => positions.has(index));
    return change.head >= known.head && change.tail >= known.tail;
  }
}

/** Taken from the guests' page alone, so that it tells nothing of the visitor's. */
function placeOf({ elements }: Outline, at: string): string {
  const line = lineage(at).flatMap((path) => elements.get(path) ?? []);
  // The body's class says what kind of page it is, and not where on the page.
  const named = line.find(({ selector, name }) => selector && name !== 'body' && name !== 'html');
  return named?.selector ?? line[0]?.name.slice(0, 60) ?? 'the body';
}

/** Where a visitor's page differs from a guest's, beyond the noise. Empty when it is the same page. */
export function differences(guest: Outline, visitor: Outline, noises: Noise[]): string[] {
  const places = new Set<string>();
  for (const { key, at, change } of differing(guest, visitor)) {
    if (noises.some((noise) => noise.explains(key, at, change))) continue;
    if (RESPONSE_PLACES.some((place) => place === key)) return [key];
    if (places.add(placeOf(guest, at)).size === MAX_VERDICT_PLACES) break;
  }
  return [...places];
}
