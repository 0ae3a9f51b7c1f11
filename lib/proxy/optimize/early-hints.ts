import { LRUCache } from 'lru-cache';
import type { EntryHead } from '@/lib/cache/entry';
import type { Site } from '@/lib/proxy/sites/site';

/** A page's hints outlive its stored copy, which is gone just when they help most. */
export class EarlyHints {
  readonly #links = new LRUCache<string, string[]>({ max: 5000 });

  remember(site: Site, target: string, links: string[] | undefined): void {
    if (links && site.settings.hints.early)
      this.#links.set(`${site.optimizerKey} ${site.id} ${target}`, links);
  }

  linksOf(site: Site, target: string, previous?: EntryHead): string[] | undefined {
    if (!site.optimizesPath(target)) return undefined;
    const stored =
      previous?.optimization?.settings === site.optimizerKey ? previous.optimization.links : undefined;
    return stored ?? this.#links.get(`${site.optimizerKey} ${site.id} ${target}`);
  }
}
