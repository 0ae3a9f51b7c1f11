import { LRUCache } from 'lru-cache';
import { compilePaths, type PathMatcher } from '@/lib/contracts/patterns';
import { compileSafelist, type Safelist } from '@/lib/optimize/css/safelist';
import type { Outline } from '@/lib/optimize/html/outline';
import { kitKey } from '@/lib/optimize/plan/fingerprint';
import { optimizerKey } from '@/lib/optimize/plan/plan';
import type { BrowserPool } from '@/lib/optimize/verify/browser-pool';
import { Resources } from '@/lib/optimize/verify/resources';
import type { PreloadSite } from '@/lib/preload/site';
import type { Sql } from '@/lib/purge/log';
import { originAuthorization } from '@/lib/runtime/secrets';

import { type ReadKit, readKit } from '@/lib/optimize/css/read-kit';

/** After this long, a site's sheets and scripts are fetched again even if nothing was purged. */
export const WORKSHOP_MS = 60_000;
const MAX_KITS = 8;

/** What a site's jobs share: its files as they were after one position of the log, fetched and parsed once. */
export class Workshop {
  readonly settingsKey: string;
  readonly resources: Resources;
  readonly safelist: Safelist;
  readonly excludes: PathMatcher;
  readonly #openedAt = Date.now();
  readonly #kits = new LRUCache<string, Promise<ReadKit>>({ max: MAX_KITS });

  constructor(
    readonly site: PreloadSite,
    readonly browsers: BrowserPool,
    secret: string,
  ) {
    this.settingsKey = optimizerKey(site);
    this.excludes = this.settingsKey === '' ? () => true : compilePaths(site.settings.optimizer.excludePaths);
    this.safelist = compileSafelist(site.settings.css.safelist);
    this.resources = new Resources({
      url: new URL(site.url),
      origin: site.origin,
      authorization: originAuthorization(secret, site.originAuth),
      publicRequests: site.settings.optimizer.publicRequests,
    });
  }

  kitFor(outline: Outline): Promise<ReadKit> {
    const key = kitKey(this.site.id, this.settingsKey, outline);
    const kit =
      this.#kits.get(key) ??
      readKit(outline, {
        key,
        position: this.site.position,
        resources: this.resources,
        safelist: this.safelist,
      });
    this.#kits.set(key, kit);
    return kit;
  }

  async isCurrent(sql: Sql): Promise<boolean> {
    if (Date.now() - this.#openedAt > WORKSHOP_MS) return false;
    const unchanged = await sql(
      `SELECT 1 AS same FROM site, cluster WHERE site.id = $1 AND revision <= $2::float8 AND md5(defaults::text) = $3
         AND NOT EXISTS (SELECT FROM purge WHERE site_id = $1 AND purge.position > $2::float8::bigint)`,
      [this.site.id, this.site.position, this.site.defaultsDigest],
    );
    return unchanged.length > 0;
  }
}
