import type { LinkedStylesheet, PageAssets } from '@/lib/optimize/css/read-assets';
import { type PageOutline, outlineOf, type HtmlPage } from '@/lib/optimize/html/outline';
import type { PageMedia } from '@/lib/optimize/media/place';
import { imageSources } from '@/lib/optimize/media/sources';
import type { PageDetails } from '@/lib/optimize/plan/details';
import { type ElementPaths, elementPathsOf } from '@/lib/optimize/plan/element-paths';
import { fingerprintOf } from '@/lib/optimize/plan/fingerprint';
import { EMPTY_PLAN, type AssetManifest, type Plan } from '@/lib/optimize/plan/plan';
import { rewrite } from '@/lib/optimize/plan/rewrite';
import type { SiteContext } from './site-context';

const MAX_IMAGES = 500;

/** The page that a job is working on, with what has been parsed of it. */
export class PageContext {
  readonly manifest: AssetManifest;
  readonly stylesheets: LinkedStylesheet[];
  readonly fingerprint: string;
  #elementPaths: ElementPaths | undefined;
  #pageMedia: Promise<PageMedia> | undefined;

  private constructor(
    readonly siteContext: SiteContext,
    readonly page: HtmlPage,
    readonly outline: PageOutline,
    { manifest, stylesheets }: PageAssets,
  ) {
    this.manifest = manifest;
    this.stylesheets = stylesheets;
    this.fingerprint = fingerprintOf(manifest, outline);
  }

  static async of(siteContext: SiteContext, page: HtmlPage): Promise<PageContext> {
    const outline = outlineOf(page);
    return new PageContext(siteContext, page, outline, await siteContext.assetsFor(outline));
  }

  get elementPaths(): ElementPaths {
    return (this.#elementPaths ??= elementPathsOf(this.outline, this.manifest));
  }

  pageMedia(): Promise<PageMedia> {
    return (this.#pageMedia ??= this.#readMedia());
  }

  /** The page under a plan. With `marked`, each element carries its path, for the browser's checks. */
  rewritten(plan: Plan, details?: PageDetails, marked = false): HtmlPage {
    const { page, outline, siteContext } = this;
    const options = {
      plan,
      rules: siteContext.rules,
      page: details && { details, elementPaths: this.elementPaths },
      marks: marked ? this.elementPaths : undefined,
    };
    return { ...page, html: rewrite(page.html, outline, options).html };
  }

  /** The page as it came, but for the marks. */
  marked(): HtmlPage {
    return this.rewritten(EMPTY_PLAN, undefined, true);
  }

  async #readMedia(): Promise<PageMedia> {
    const { outline, elementPaths, siteContext } = this;
    const { excludes, images, steps } = siteContext;
    const sources: PageMedia['sources'] = new Map();
    const addresses = new Set<string>();
    for (const [element, named] of steps.includes('imageFormats')
      ? imageSources(outline, excludes.convert)
      : []) {
      if (addresses.size + named.length > MAX_IMAGES) break;
      sources.set(element, named);
      for (const address of named) addresses.add(address);
    }
    const imageInfo: PageMedia['imageInfo'] = new Map();
    await Promise.all(
      [...addresses].map(async (address) => {
        const source = await images.source(address);
        if (typeof source !== 'string') imageInfo.set(address, source.picture);
      }),
    );
    return { outline, elementPaths, excludes, sources, imageInfo };
  }
}
