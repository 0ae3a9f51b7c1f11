import { LRUCache } from 'lru-cache';
import type { Lookup } from '@/lib/cache/request/key';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { splitTarget } from '@/lib/contracts/text/url';
import type { Site } from '@/lib/proxy/sites/site';

const REMEMBERED_MS = 3_600_000;
/** After so many URLs of one folder in a row, the next is expected to be like them. */
const FOLDER_RUN = 4;

interface Fetch {
  site: Site;
  lookup: Lookup;
  flight: string;
}

function folderKey({ site, lookup }: Fetch): string {
  const { path } = splitTarget(lookup.target);
  return `${site.generation} ${lookup.authorized} ${path.slice(0, path.lastIndexOf('/', path.length - 2) + 1)}`;
}

/** Remembers which responses could not be stored, so that the next visitor's own request is sent first, and only once. */
export class HitForMiss {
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

  /** Without a `reason`, the response was stored. */
  note(fetch: Fetch, reason: Reason | undefined): void {
    const folder = folderKey(fetch);
    if (reason === undefined) {
      this.#urls.delete(fetch.flight);
      this.#folders.delete(folder);
      return;
    }
    if (!this.#urls.has(fetch.flight) && reason !== 'status')
      this.#folders.set(folder, { run: (this.#folders.get(folder)?.run ?? 0) + 1, reason });
    this.#urls.set(fetch.flight, reason);
  }

  /** Why the response is not expected to be stored. A URL that has copies is not judged by its folder. */
  expects(fetch: Fetch, hasCopies: boolean): Reason | undefined {
    const folder = hasCopies ? undefined : this.#folders.get(folderKey(fetch));
    return this.#urls.get(fetch.flight) ?? (folder && folder.run >= FOLDER_RUN ? folder.reason : undefined);
  }
}
