import { LRUCache } from 'lru-cache';
import { digest } from '@/lib/cache/digest';
import type { Optimization } from '@/lib/cache/entry';
import { isOwn } from '@/lib/optimize/html/addresses';
import { type HtmlPage, outlineOf, type PageOutline } from '@/lib/optimize/html/outline';
import type { PageDetails } from '@/lib/optimize/plan/details';
import { type ElementPaths, elementPathsOf, mediaFingerprintOf } from '@/lib/optimize/plan/element-paths';
import { fingerprintOf, manifestKey } from '@/lib/optimize/plan/fingerprint';
import { type AssetManifest, type Plan, Unoptimizable } from '@/lib/optimize/plan/plan';
import type { ApplyCommand } from '@/lib/optimize/plan/protocol';
import { rewrite } from '@/lib/optimize/plan/rewrite';
import { scriptFingerprintOf } from '@/lib/optimize/plan/script-fingerprint';
import type { Site } from '@/lib/proxy/sites/site';
import type { Logger } from '@/lib/runtime/logging/log';

const BUDGET_BYTES = 16 * 1024 * 1024;

export interface OptimizedPage {
  html: Buffer;
  optimization: Optimization;
}

/** A result, and the log position from before its files were fetched. */
interface CachedPlan {
  plan: Plan;
  position: number;
}

interface CachedDetails {
  details: PageDetails;
  position: number;
}

function byLength<Value extends object>(): LRUCache<string, Value> {
  return new LRUCache({
    maxSize: BUDGET_BYTES,
    sizeCalculation: (value) => 2 * JSON.stringify(value).length,
  });
}

/** How an entry names the result that it was made under. A purge of any of its files withdraws it. */
export function resultOf({
  kit,
  fingerprint,
  plan,
  details,
}: Pick<ApplyCommand, 'kit' | 'fingerprint' | 'plan' | 'details'>): NonNullable<Optimization['plan']> {
  const others = Object.keys({ ...plan?.sources, ...details?.images }).filter(isOwn);
  return {
    id: fingerprint,
    files: [...kit.targets, ...others],
    details: details && digest(JSON.stringify(details)),
  };
}

/**
 * The plans that workers have handed this process. One that is missing costs nothing but time: the
 * page is stored as it came, and its job brings the plan.
 */
export class Plans {
  readonly #manifests = byLength<AssetManifest>();
  readonly #plans = byLength<CachedPlan>();
  readonly #details = byLength<CachedDetails>();

  constructor(private readonly log: Logger) {}

  accept({ kit, fingerprint, plan, details, target }: ApplyCommand): void {
    const { position } = kit;
    this.#manifests.set(kit.key, kit);
    if (plan) this.#plans.set(fingerprint, { plan, position });
    else this.#plans.delete(fingerprint);
    if (!details) return;
    this.#details.set(`${details.shape} ${target}`, { details, position });
    // A copy with other images, such as a new choice of related products, still has the same scripts.
    const { scripts } = details;
    if (scripts)
      this.#details.set(`${fingerprint} ${target}`, {
        details: { shape: '', placements: {}, images: {}, scripts },
        position,
      });
  }

  /** The page under its plan, or nothing when no verified plan applies for it. It never throws. */
  apply(site: Site, target: string, page: Omit<HtmlPage, 'url'>): OptimizedPage | undefined {
    try {
      const outline = outlineOf({ ...page, url: new URL(site.url.origin + target) });
      const kit = this.#manifests.get(manifestKey(site.id, site.optimizerKey, outline));
      const fingerprint = kit && fingerprintOf(kit, outline);
      const held = fingerprint === undefined ? undefined : this.#plans.get(fingerprint);
      if (!kit || !fingerprint || !held) return undefined;
      const { plan } = held;
      const template = { position: held.position, plan: resultOf({ kit, fingerprint, plan }) };
      if (site.isWithdrawn(target, template)) return undefined;

      const own = this.#detailsOf(site, { target, outline, kit, fingerprint });
      const { html, links } = rewrite(page.html, outline, { plan, rules: site.rewriteRules, page: own });
      // Neither part has been withdrawn since its own position, so both hold as of the later one.
      const result = own
        ? {
            position: Math.max(held.position, own.position),
            plan: resultOf({ kit, fingerprint, plan, ...own }),
          }
        : template;
      return {
        html,
        optimization: { settings: site.optimizerKey, ...result, links: links.length > 0 ? links : undefined },
      };
    } catch (error) {
      // The page's job meets the same obstacle, and records it for the operator.
      if (!(error instanceof Unoptimizable))
        this.log.error({ err: error, site: site.host, target }, 'A page could not be rewritten.');
      return undefined;
    }
  }

  #detailsOf(
    site: Site,
    {
      target,
      outline,
      kit,
      fingerprint,
    }: { target: string; outline: PageOutline; kit: AssetManifest; fingerprint: string },
  ): (CachedDetails & { elementPaths: ElementPaths }) | undefined {
    if (this.#details.size === 0) return undefined;
    const elementPaths = elementPathsOf(outline, kit);
    const held = [mediaFingerprintOf(fingerprint, elementPaths), fingerprint]
      .map((key) => this.#details.get(`${key} ${target}`))
      .find(
        (one) =>
          one &&
          !site.isWithdrawn(target, { position: one.position, plan: resultOf({ kit, fingerprint, ...one }) }),
      );
    if (!held) return undefined;
    const { scripts, ...others } = held.details;
    const fits = !scripts || scripts.shape === scriptFingerprintOf(outline, site.rewriteRules);
    return { details: fits ? held.details : others, position: held.position, elementPaths };
  }
}
