import { LRUCache } from 'lru-cache';
import type { Optimization } from '@/lib/cache/entry';
import { outlineOf, type Page } from '@/lib/optimize/html/outline';
import { fingerprintOf, kitKey } from '@/lib/optimize/plan/fingerprint';
import { type Kit, type Plan, Unoptimizable } from '@/lib/optimize/plan/plan';
import type { Offer } from '@/lib/optimize/plan/protocol';
import { rewrite } from '@/lib/optimize/plan/rewrite';
import type { Logger } from '@/lib/runtime/log';
import type { Site } from './site';

const BUDGET_BYTES = 16 * 1024 * 1024;

export interface Rewritten {
  html: Buffer;
  optimization: Optimization;
}

function byLength<Value extends object>(): LRUCache<string, Value> {
  return new LRUCache({
    maxSize: BUDGET_BYTES,
    sizeCalculation: (value) => 2 * JSON.stringify(value).length,
  });
}

/**
 * The plans that workers have handed this process. One that is missing costs nothing but time: the
 * page is stored as it came, and its job brings the plan.
 */
export class Plans {
  readonly #kits = byLength<Kit>();
  readonly #plans = byLength<{ plan: Plan; position: number }>();

  constructor(private readonly log: Logger) {}

  accept({ kit, fingerprint, plan }: Offer): void {
    this.#kits.set(kit.key, kit);
    if (plan) this.#plans.set(fingerprint, { plan, position: kit.position });
    else this.#plans.delete(fingerprint);
  }

  /** The page under its plan, or nothing when no proved plan holds for it. It never throws. */
  apply(site: Site, target: string, page: Omit<Page, 'url'>): Rewritten | undefined {
    try {
      const outline = outlineOf({ ...page, url: new URL(site.url.origin + target) });
      const kit = this.#kits.get(kitKey(site.id, site.optimizerKey, outline));
      const id = kit && fingerprintOf(kit, outline);
      const known = id === undefined ? undefined : this.#plans.get(id);
      if (!kit || !id || !known) return undefined;
      const optimization = {
        settings: site.optimizerKey,
        position: known.position,
        plan: { id, files: kit.targets },
      };
      return site.isWithdrawn(target, optimization)
        ? undefined
        : { html: rewrite(page.html, outline, known.plan), optimization };
    } catch (error) {
      // The page's job meets the same obstacle, and records it for the operator.
      if (!(error instanceof Unoptimizable))
        this.log.error({ err: error, site: site.host, target }, 'A page could not be rewritten.');
      return undefined;
    }
  }
}
