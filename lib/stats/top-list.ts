/** How many keys a stored list keeps. */
export const TOP_KEYS = 40;
const HELD_KEYS = 10 * TOP_KEYS;

/** Counts keys in bounded memory. A flood of distinct keys pushes out the rarest, so a count is never too high. */
export class TopList {
  #counts = new Map<string, number>();

  add(key: string): void {
    // Many keys are evicted at once, so that a new key has time to build up its count.
    if (this.#counts.size >= HELD_KEYS) this.#counts = new Map(this.#largest(HELD_KEYS / 4));
    this.#counts.set(key, (this.#counts.get(key) ?? 0) + 1);
  }

  top(): Record<string, number> {
    return Object.fromEntries(this.#largest(TOP_KEYS));
  }

  #largest(count: number): [string, number][] {
    return [...this.#counts].sort(([, a], [, b]) => b - a).slice(0, count);
  }
}
