import { LRUCache } from 'lru-cache';
import { enabledSteps, type OptimizerStep } from '@/lib/contracts/optimizer/steps';
import { compilePaths, compilePatterns, type Matcher, type PathMatcher } from '@/lib/contracts/text/patterns';
import type { Database } from '@/lib/db/client';
import type { JobSite } from '@/lib/jobs/site';
import { type PageAssets, readAssets } from '@/lib/optimize/css/read-assets';
import { compileSafelist, type Safelist } from '@/lib/optimize/css/safelist';
import { isGoogleFonts, urlOf } from '@/lib/optimize/html/addresses';
import type { PageOutline } from '@/lib/optimize/html/outline';
import { compileExclusions, type Exclusions } from '@/lib/optimize/media/place';
import { isFileUrl, readFileUrl } from '@/lib/optimize/plan/file-urls';
import { manifestKey } from '@/lib/optimize/plan/fingerprint';
import { optimizerKey, Unoptimizable } from '@/lib/optimize/plan/plan';
import { compileRewriteRules, type RewriteRules } from '@/lib/optimize/plan/rules';
import type { BrowserPool } from '@/lib/optimize/browser/browser-pool';
import type { BrowserSession } from '@/lib/optimize/browser/tab';
import { missing, type FetchedResource, Resources } from '@/lib/optimize/browser/resources';
import type { Sql } from '@/lib/purge/log';
import { fileSigner, originAuthorization } from '@/lib/runtime/secrets/secrets';
import { FileStore } from './file-store';
import { ImageLibrary } from './image-library';

/** After this long, a site's stylesheets and scripts are fetched again even if nothing was purged. */
export const SITE_CONTEXT_TTL_MS = 60_000;
const MAX_MANIFESTS = 8;
const MAX_REMEMBERED = 300;

export interface SiteContextParts {
  db: Database;
  browsers: BrowserPool;
  secret: string;
  mirrors?: Record<string, string>;
}

/** What a site's jobs share: its files as they were after one position of the log, fetched and parsed once. */
export class SiteContext {
  readonly db: Database;
  readonly settingsKey: string;
  readonly steps: OptimizerStep[];
  readonly rules: RewriteRules;
  readonly resources: Resources;
  readonly files: FileStore;
  readonly images: ImageLibrary;
  readonly safelist: Safelist;
  readonly excludesPage: PathMatcher;
  readonly excludes: Exclusions & Record<'fonts' | 'minify' | 'protectedScript' | 'hosts', Matcher>;
  readonly #openedAt = Date.now();
  readonly #assetsByKey = new LRUCache<string, Promise<PageAssets>>({ max: MAX_MANIFESTS });
  readonly #remembered = new LRUCache<string, { value: unknown }>({ max: MAX_REMEMBERED });

  constructor(
    readonly site: JobSite,
    private readonly parts: SiteContextParts,
  ) {
    const { db, secret, mirrors } = parts;
    const { optimizer, css, fonts, minify, js, hints } = site.settings;
    const text = (patterns: string[]): Matcher => compilePatterns(patterns, 'text');
    this.db = db;
    this.settingsKey = optimizerKey(site);
    this.steps = this.settingsKey === '' ? [] : enabledSteps(site.settings);
    this.rules = compileRewriteRules(site);
    this.excludesPage = this.settingsKey === '' ? () => true : compilePaths(optimizer.excludePaths);
    this.safelist = compileSafelist(css.safelist);
    this.excludes = {
      ...compileExclusions(site.settings),
      ...{
        fonts: text(fonts.exclude),
        minify: text(minify.exclude),
        protectedScript: text(js.protect),
        hosts: text(hints.exclude),
      },
    };
    this.resources = new Resources({
      url: new URL(site.url),
      origin: site.origin,
      trust: site,
      authorization: originAuthorization(secret, site.originAuth),
      reaches: (url) =>
        optimizer.publicRequests || (fonts.selfHost && isGoogleFonts(url)) || this.images.wants(url),
      mirrors,
    });
    this.files = new FileStore(db, fileSigner(secret, site.id));
    this.images = new ImageLibrary({ db, site, resources: this.resources, files: this.files });
  }

  /** Another context, for the same site under other settings. */
  forSite(site: JobSite): SiteContext {
    return new SiteContext(site, this.parts);
  }

  /** What was made from the site's files under this key, which is made now if it is not held. */
  readonly remembered = <Value>(key: string, make: () => Value): Value => {
    const held = this.#remembered.get(key) ?? { value: make() };
    this.#remembered.set(key, held);
    return held.value as Value;
  };

  assetsFor(outline: PageOutline): Promise<PageAssets> {
    const { site, resources, safelist, remembered } = this;
    const key = manifestKey(site.id, this.settingsKey, outline);
    const selfHosts = (url: URL): boolean =>
      site.settings.fonts.selfHost && isGoogleFonts(url) && !this.excludes.fonts(url.href);
    const manifest =
      this.#assetsByKey.get(key) ??
      readAssets(outline, { key, position: site.position, resources, safelist, selfHosts, remembered });
    this.#assetsByKey.set(key, manifest);
    return manifest;
  }

  inBrowser<Result>(
    signal: AbortSignal,
    work: (session: BrowserSession) => Promise<Result>,
  ): Promise<Result> {
    const loader = { fetch: (url: URL) => this.#loader(url) };
    return this.parts.browsers.use(signal, (browser, over) =>
      work({ browser, loader, signal: over }).catch((error: unknown) => {
        // Playwright starts its messages with the call that failed.
        const fromBrowser =
          error instanceof Error && /^(?:page|browser|browserContext|cdpSession)\.\w+: /.test(error.message);
        throw fromBrowser ? new Unoptimizable('browser-failed', error.message.split('\n')[0]) : error;
      }),
    );
  }

  async isCurrent(sql: Sql): Promise<boolean> {
    if (Date.now() - this.#openedAt > SITE_CONTEXT_TTL_MS) return false;
    const unchanged = await sql(
      `SELECT 1 AS same FROM site, cluster WHERE site.id = $1 AND revision <= $2::float8 AND md5(defaults::text) = $3
         AND NOT EXISTS (SELECT FROM purge WHERE site_id = $1 AND purge.position > $2::float8::bigint)`,
      [this.site.id, this.site.position, this.site.defaultsDigest],
    );
    return unchanged.length > 0;
  }

  /** Answers for generated files as a proxy would. */
  async #loader(url: URL): Promise<FetchedResource> {
    const page = new URL(this.site.url);
    const target = url.pathname + url.search;
    if (url.hostname !== page.hostname || !isFileUrl(target)) return this.resources.fetch(url);
    const { isSigned, original } = readFileUrl(this.files.signer, target);
    const file = isSigned ? await this.files.readBest(target) : undefined;
    if (file)
      return { status: 200, headers: { 'content-type': file.type }, body: file.body, redirected: false };
    return original
      ? this.resources.fetch(urlOf(original, page))
      : missing('there is no such generated file');
  }
}
