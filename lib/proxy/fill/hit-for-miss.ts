import { LRUCache } from 'lru-cache';
import type { Lookup } from '@/lib/cache/request/key';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { splitTarget } from '@/lib/contracts/text/url';
import type { Site } from '@/lib/proxy/sites/site';
import { isFailure, type NotStored, type Stored } from './result';

const RECENT_MS = 10_000;
const RECENT_FAILURE_MS = 1000;
const REMEMBERED_MS = 3_600_000;
/** After so many URLs of one folder in a row, the next is expected to be like them. */
const FOLDER_RUN = 4;

interface Requested {
  site: Site;
  lookup: Lookup;
  collapseKey: string;
  hasCopies: boolean;
}

function folderKey({ site, lookup }: Requested): string {
  const { path } = splitTarget(lookup.target);
  return `${site.generation} ${lookup.authorized} ${path.slice(0, path.lastIndexOf('/', path.length - 2) + 1)}`;
}

/**
 * Remembers which responses could not be stored. For a few seconds that keeps requests from queueing behind one another.
 * For an hour it has the next visitor's own request sent first, and only once.
 */
export class HitForMiss {
  readonly #recent = new LRUCache<string, NotStored>({ max: 10_000, ttl: RECENT_MS });
  readonly #urls = new LRUCache<string, Reason>({
    maxSize: 4_000_000,
    sizeCalculation: (_, key) => key.length + 100,
    ttl: REMEMBERED_MS,
    updateAgeOnGet: true,
  });
  readonly #folders = new LRUCache<string, { run: number; reason: Reason }>({
    max: 2000,
    ttl: REMEMBERED_MS,
  });

  /** How the last fill under a key ended, if it stored nothing and was recent. */
  recent(key: string): NotStored | undefined {
    return this.#recent.get(key);
  }

  noteRecent(key: string, result: Stored | NotStored): void {
    if (result.type === 'stored') return void this.#recent.delete(key);
    // Built field by field, so that the response cannot reach another visitor.
    const known: NotStored =
      result.type === 'failed'
        ? result
        : { type: 'unstored', reason: result.reason, originError: result.originError };
    this.#recent.set(key, known, { ttl: isFailure(result) ? RECENT_FAILURE_MS : RECENT_MS });
  }

  /** Without a `reason`, the response was stored. */
  note(fetch: Requested, reason: Reason | undefined): void {
    const folder = folderKey(fetch);
    if (reason === undefined) {
      this.#urls.delete(fetch.collapseKey);
      this.#folders.delete(folder);
      return;
    }
    if (!this.#urls.has(fetch.collapseKey) && reason !== 'status')
      this.#folders.set(folder, { run: (this.#folders.get(folder)?.run ?? 0) + 1, reason });
    this.#urls.set(fetch.collapseKey, reason);
  }

  /** Why the response is not expected to be stored. A URL that has copies is not judged by its folder. */
  expects(fetch: Requested): Reason | undefined {
    const folder = fetch.hasCopies ? undefined : this.#folders.get(folderKey(fetch));
    return (
      this.#urls.get(fetch.collapseKey) ?? (folder && folder.run >= FOLDER_RUN ? folder.reason : undefined)
    );
  }
}
