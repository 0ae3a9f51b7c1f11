import { varyValues } from '@/lib/cache/http/vary';
import type { Lookup } from '@/lib/cache/request/key';
import type { Site } from '@/lib/proxy/sites/site';
import { type Resource, resourceKey } from '@/lib/store/store';

/**
 * Requests with the same key can share a fetch. A purge or a change of settings changes every key,
 * so no one waits for a fetch that began before it, and hit-for-miss forgets what it knew.
 */
export function collapseKeyOf(site: Site, lookup: Lookup, varied: string[]): string {
  const vary = varyValues(varied, lookup.headers(varied));
  return JSON.stringify([
    site.generation,
    site.purges.version,
    lookup.target,
    lookup.variant,
    lookup.authorized,
    vary,
  ]);
}

/** The fetches in progress, for which other requests wait. */
export class CollapsedRequests {
  readonly #inProgress = new Map<string, Promise<void>>();
  readonly #fetching = new Map<string, number>();

  /** Resolves when the copy is stored, or when hit-for-miss can say why it is not. */
  inProgress(key: string): Promise<void> | undefined {
    return this.#inProgress.get(key);
  }

  /** Registers a fetch, and returns the function that wakes its waiters. */
  begin(key: string): () => void {
    let wake: () => void = () => {};
    const fetching = new Promise<void>((resolve) => (wake = resolve));
    if (!this.#inProgress.has(key)) this.#inProgress.set(key, fetching);
    return () => {
      if (this.#inProgress.get(key) === fetching) this.#inProgress.delete(key);
      wake();
    };
  }

  /** Marks a URL as being fetched for the store while `work` runs. */
  async whileFetching<Result>(resource: Resource, work: () => Promise<Result>): Promise<Result> {
    const key = resourceKey(resource);
    this.#fetching.set(key, (this.#fetching.get(key) ?? 0) + 1);
    try {
      return await work();
    } finally {
      const left = (this.#fetching.get(key) ?? 1) - 1;
      if (left > 0) this.#fetching.set(key, left);
      else this.#fetching.delete(key);
    }
  }

  isFetching(resource: Resource): boolean {
    return this.#fetching.has(resourceKey(resource));
  }
}
