import type { Database, RootDatabase } from 'lmdb';
import { LISTING_STEP } from './listing';
import type { Resource } from './store';

/** URLs that agree this far are told apart by their digests. It keeps keys and cursors short. */
const SORTED_LENGTH = 160;

interface IndexedUrl {
  keys: { key: string; bytes: number }[];
  cursor: string;
}

/**
 * The store's keys by site and URL, so that listing one site costs the same however much the others hold.
 * A key is `SITE TARGET DIGEST:VARIANT`, and its value the entry's size. Change it inside the store's transactions.
 */
export class SiteIndex {
  readonly #keys: Database<number, string>;

  constructor(root: RootDatabase) {
    this.#keys = root.openDB({ name: 'by-site' });
  }

  /** Returns what `remove` takes. */
  add({ siteId, target }: Resource, key: string, bytes: number): string {
    const listedAs = `${siteId} ${target.slice(0, SORTED_LENGTH)} ${key}`;
    this.#keys.putSync(listedAs, bytes);
    return listedAs;
  }

  remove(listedAs: string): void {
    this.#keys.removeSync(listedAs);
  }

  bytesOf(listedAs: string): number {
    return this.#keys.get(listedAs) ?? 0;
  }

  size(): number {
    return (this.#keys.getStats() as { entryCount: number }).entryCount;
  }

  /** The next URLs after `cursor`. A URL's copies are never split between steps. */
  step(siteId: string, cursor: string): { urls: IndexedUrl[]; next?: string } {
    const urls: IndexedUrl[] = [];
    let read = 0;
    for (const { key, value } of this.#keys.getRange({ start: `${siteId} ${cursor}`, end: `${siteId}!` })) {
      // ";" sorts just after the ":" that every copy of the URL has there.
      const after = `${key.slice(siteId.length + 1, key.lastIndexOf(':'))};`;
      const last = urls.at(-1);
      const copy = { key: key.slice(key.lastIndexOf(' ') + 1), bytes: value };
      if (last?.cursor === after) last.keys.push(copy);
      else if (read >= LISTING_STEP) return { urls, next: last?.cursor };
      else urls.push({ keys: [copy], cursor: after });
      read++;
    }
    return { urls };
  }
}
