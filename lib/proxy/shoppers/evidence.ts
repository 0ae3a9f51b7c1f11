import { LRUCache } from 'lru-cache';

/** A copy, as far as it matters to whether its cart is refreshed. */
export interface Layout {
  target: string;
  /** Catalogue pages with the same theme, cart parts and counters have the same one. Other pages each have their own. */
  signature: string;
  /** It is a catalogue page with a part that is refreshed, and no counter outside of those. */
  seemsRefreshed: boolean;
}

export type Finding = 'refreshed' | 'not-refreshed' | 'unknown';

const PROVEN_MS = 86_400_000;
const DOUBTED_MS = 600_000;
/** After this many pages that differ, and none that does not, the others are taken to differ too. */
const ENOUGH_PAGES = 3;
const MAX_SIGNATURES = 2000;
const sizeCalculation = (): number => 1;
const SAMPLE_HITS = 40;
const SAMPLE_MS = 60_000;

/** What comparing shoppers' pages with the guests' has shown of one site's theme, in this process. */
export class Evidence {
  readonly #proven = new LRUCache<string, true>({ maxSize: MAX_SIGNATURES, sizeCalculation, ttl: PROVEN_MS });
  /** By signature, once a page of it has differed: whether each page that was compared since was the same. */
  readonly #doubted = new LRUCache<string, Map<string, boolean>>({
    maxSize: MAX_SIGNATURES,
    sizeCalculation,
    ttl: DOUBTED_MS,
  });
  readonly #everDiffered = new LRUCache<string, true>({ maxSize: MAX_SIGNATURES, sizeCalculation });
  #hits = 0;
  #comparedAt = -Infinity;

  findingOf({ target, signature, seemsRefreshed }: Layout): Finding {
    const pages = this.#doubted.get(signature);
    if (!pages) {
      const trusted = this.#proven.has(signature) || (seemsRefreshed && !this.#everDiffered.has(signature));
      return trusted ? 'refreshed' : 'unknown';
    }
    const same = pages.get(target);
    if (same !== undefined) return same ? 'refreshed' : 'not-refreshed';
    return pages.size >= ENOUGH_PAGES && ![...pages.values()].includes(true) ? 'not-refreshed' : 'unknown';
  }

  /** The result of comparing the page of a shopper whose cart holds something. */
  note({ target, signature }: Layout, same: boolean): void {
    let pages = this.#doubted.get(signature);
    if (!same) {
      this.#proven.delete(signature);
      this.#everDiffered.set(signature, true);
      if (!pages) this.#doubted.set(signature, (pages = new Map()));
    }
    if (pages) pages.set(target, same);
    else this.#proven.set(signature, true);
  }

  /** Counts a hit, and says whether the origin is to answer in its place. */
  samples(now: number): boolean {
    return ++this.#hits > SAMPLE_HITS && now - this.#comparedAt >= SAMPLE_MS;
  }

  beginComparison(now: number): void {
    this.#hits = 0;
    this.#comparedAt = now;
  }
}
