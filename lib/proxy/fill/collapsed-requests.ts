import { LRUCache } from 'lru-cache';
import type { Lookup } from '@/lib/cache/request/key';
import { varyValues } from '@/lib/cache/http/vary';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { type Resource, resourceKey } from '@/lib/store/store';
import type { OriginFailure } from '@/lib/proxy/origin/client';
import type { Site } from '@/lib/proxy/sites/site';

/** How a fetch ended, which tells each waiter what to do. No response is handed over: waiters read the store. */
export type Landing =
  /** Look again. */
  | { type: 'stored' }
  /** Send your own request. `originError` means that the origin answered with an error. */
  | { type: 'unstored'; reason: Reason; originError: boolean }
  /** The origin would fail you too. */
  | { type: 'failed'; reason: OriginFailure };

const UNCACHEABLE_MS = 10_000;
const FAILING_MS = 1000;

/**
 * Requests with the same key can share a fetch. A purge or a change of settings changes every key,
 * so no one waits for a fetch that began before it, and what was remembered lapses.
 */
export function collapseKey(site: Site, lookup: Lookup, varied: string[]): string {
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

/** The fetches under way, and how recent ones ended. */
export class CollapsedRequests {
  readonly #underWay = new Map<string, Promise<Landing>>();
  readonly #fetching = new Map<string, number>();
  readonly #setbacks = new LRUCache<string, Landing>({ max: 10_000, ttl: UNCACHEABLE_MS });

  underWay(key: string): Promise<Landing> | undefined {
    return this.#underWay.get(key);
  }

  /** How the last fetch ended, if it stored nothing and was recent. */
  setback(key: string): Landing | undefined {
    return this.#setbacks.get(key);
  }

  /** Registers a fetch. The function it returns wakes the waiters; only its first call does. */
  lead(key: string): (landing: Landing) => void {
    let wake: (landing: Landing) => void = () => {};
    const flight = new Promise<Landing>((resolve) => (wake = resolve));
    if (!this.#underWay.has(key)) this.#underWay.set(key, flight);
    return (landing) => {
      if (this.#underWay.get(key) === flight) this.#underWay.delete(key);
      if (landing.type === 'stored') this.#setbacks.delete(key);
      else this.#setbacks.set(key, landing, { ttl: isFailure(landing) ? FAILING_MS : UNCACHEABLE_MS });
      wake(landing);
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

export function isFailure(landing: Landing | undefined): boolean {
  return landing?.type === 'failed' || (landing?.type === 'unstored' && landing.originError);
}
