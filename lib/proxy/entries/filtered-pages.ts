import { LRUCache } from 'lru-cache';
import { digest } from '@/lib/cache/digest';
import { detached } from '@/lib/cache/memoize';
import type { Settings } from '@/lib/contracts/settings/schema';

export type FilterLimits = Pick<Settings['limits'], 'filteredPages' | 'filtersPerPage'>;

export interface FilteredPage {
  target: string;
  /** The target without its sort and filter parameters. */
  unfiltered: string;
}

/** The rest is kept for newcomers, so that they last long enough to get their first hit. */
const PROTECTED_SHARE = 0.8;

function first(targets: Iterable<string>): string | undefined {
  const [target] = targets;
  return target;
}

/**
 * The filtered pages that visitors have had stored for one site, as a segmented LRU. A page is on probation until its
 * first hit, and those on probation go first, so a crawler that asks for each URL once displaces none that people use.
 */
export class FilteredPages {
  /** Each maps a target to its unfiltered one, least recently used first. */
  readonly #probation = new Map<string, string>();
  readonly #protected = new Map<string, string>();
  readonly #byPage = new Map<string, Set<string>>();

  has(target: string): boolean {
    return this.#protected.has(target) || this.#probation.has(target);
  }

  /** The target that must go if this page is to be stored. Nothing while there is room. */
  victimFor({ target, unfiltered }: FilteredPage, limits: FilterLimits): string | undefined {
    if (this.has(target)) return undefined;
    const siblings = this.#byPage.get(unfiltered);
    if (siblings && siblings.size >= limits.filtersPerPage)
      return [...siblings].find((sibling) => this.#probation.has(sibling)) ?? first(siblings);
    if (this.#probation.size + this.#protected.size < limits.filteredPages) return undefined;
    return first(this.#probation.keys()) ?? first(this.#protected.keys());
  }

  /** Returns the targets that it displaced, whose copies the caller must remove. */
  add(page: FilteredPage, limits: FilterLimits): string[] {
    if (this.has(page.target)) return [];
    const displaced: string[] = [];
    for (let victim; (victim = this.victimFor(page, limits)) !== undefined; displaced.push(victim))
      this.#delete(victim);
    const [target, unfiltered] = [detached(page.target), detached(page.unfiltered)];
    this.#probation.set(target, unfiltered);
    this.#byPage.set(unfiltered, (this.#byPage.get(unfiltered) ?? new Set<string>()).add(target));
    return displaced;
  }

  noteHit(target: string, limits: FilterLimits): void {
    const unfiltered = this.#protected.get(target) ?? this.#probation.get(target);
    if (unfiltered === undefined) return;
    this.#probation.delete(target);
    this.#protected.delete(target);
    this.#protected.set(target, unfiltered);
    const siblings = this.#byPage.get(unfiltered);
    if (siblings?.delete(target)) siblings.add(target);
    for (const oldest of this.#protected) {
      if (this.#protected.size <= limits.filteredPages * PROTECTED_SHARE) break;
      this.#protected.delete(oldest[0]);
      this.#probation.set(...oldest);
    }
  }

  #delete(target: string): void {
    const unfiltered = this.#protected.get(target) ?? this.#probation.get(target) ?? '';
    this.#probation.delete(target);
    this.#protected.delete(target);
    const siblings = this.#byPage.get(unfiltered);
    if (siblings?.delete(target) && siblings.size === 0) this.#byPage.delete(unfiltered);
  }
}

/** Every site's filtered pages, as one proxy process knows them. */
export class FilterIndex {
  readonly #sites = new Map<string, FilteredPages>();
  readonly #refused = new LRUCache<string, true>({ max: 20_000 });

  of(siteId: string): FilteredPages {
    let pages = this.#sites.get(siteId);
    if (!pages) this.#sites.set(siteId, (pages = new FilteredPages()));
    return pages;
  }

  noteRefused(siteId: string, target: string): void {
    this.#refused.set(digest(`${siteId} ${target}`), true);
  }

  /** Whether a recent request for the URL found no room. */
  wasRefused(siteId: string, target: string): boolean {
    return this.#refused.has(digest(`${siteId} ${target}`));
  }
}
