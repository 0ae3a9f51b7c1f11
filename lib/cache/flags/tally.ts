import type { FlagCount } from '@/lib/contracts/cache/listing';

const MAX_FLAGS = 50;
const MAX_PATTERNS = 20;
const MAX_FAMILY_DEPTH = 4;

/** `archive:category:5` belongs to `archive:*` and `archive:category:*`. */
function familiesOf(flag: string): string[] {
  const families: string[] = [];
  for (const { 0: mark, index } of flag.matchAll(/[:_/*?-]/g)) {
    // A flag's own * or ? would be read as a wildcard.
    if (mark === '*' || mark === '?' || families.length === MAX_FAMILY_DEPTH) break;
    families.push(`${flag.slice(0, index + 1)}*`);
  }
  return families;
}

function commonest(counts: FlagCount[], max: number): FlagCount[] {
  const ahead = (a: FlagCount, b: FlagCount): boolean =>
    a.entries > b.entries || (a.entries === b.entries && a.flag < b.flag);
  // Sorting a large site's flags whole would hold up visitors.
  const best: FlagCount[] = [];
  for (const count of counts) {
    const last = best[max - 1];
    if (last && !ahead(count, last)) continue;
    const place = best.findIndex((other) => ahead(count, other));
    best.splice(place < 0 ? best.length : place, 0, count);
    best.length = Math.min(best.length, max);
  }
  return best;
}

/** Counts entries by flag, and by the patterns that an operator would clear. */
export class FlagTally {
  readonly #flags = new Map<string, FlagCount>();
  readonly #families = new Map<string, FlagCount & { members: number }>();

  /** How many different flags it holds. */
  get size(): number {
    return this.#flags.size;
  }

  /** Counts one entry. */
  add(flags: readonly string[]): void {
    const counted = new Set<string>();
    for (const flag of flags) {
      const count = this.#flags.get(flag) ?? { flag, entries: 0 };
      this.#flags.set(flag, count);
      count.entries++;
      for (const pattern of familiesOf(flag)) {
        const family = this.#families.get(pattern) ?? { flag: pattern, entries: 0, members: 0 };
        this.#families.set(pattern, family);
        if (count.entries === 1) family.members++;
        if (!counted.has(pattern)) family.entries++;
        counted.add(pattern);
      }
    }
  }

  flags(): FlagCount[] {
    return commonest([...this.#flags.values()], MAX_FLAGS);
  }

  /** Leaves out a pattern that covers one flag, or no more flags than a longer pattern does. */
  patterns(): FlagCount[] {
    const families = [...this.#families.values()].filter(({ members }) => members > 1);
    const redundant = new Set(
      families.flatMap(({ flag, members }) =>
        familiesOf(flag).filter((wider) => wider !== flag && this.#families.get(wider)?.members === members),
      ),
    );
    const kept = families
      .filter(({ flag }) => !redundant.has(flag))
      .map(({ flag, entries }) => ({ flag, entries }));
    return commonest(kept, MAX_PATTERNS);
  }
}
