import type { ImageReason } from '@/lib/contracts/reasons/optimizer';
import type { LinkedStylesheet, PageAssets } from '@/lib/optimize/css/read-assets';
import { addressIn } from '@/lib/optimize/html/addresses';
import { type PageOutline, outlineOf, type HtmlPage } from '@/lib/optimize/html/outline';
import type { PageMedia } from '@/lib/optimize/media/place';
import { imageSources } from '@/lib/optimize/media/sources';
import type { PageDetails, Placements } from '@/lib/optimize/plan/details';
import { mediaFingerprintOf, type ElementPaths, elementPathsOf } from '@/lib/optimize/plan/element-paths';
import { fingerprintOf } from '@/lib/optimize/plan/fingerprint';
import { EMPTY_PLAN, type AssetManifest, type Plan } from '@/lib/optimize/plan/plan';
import { rewrite } from '@/lib/optimize/plan/rewrite';
import { largestSource } from '@/lib/optimize/plan/steps/images';
import { type LayoutMeasurement, measureLayout } from '@/lib/optimize/verify/measure-layout';
import type { Tab } from '@/lib/optimize/verify/render';
import type { Conversion } from './image-library';
import type { SiteContext } from './site-context';

const MAX_IMAGES = 500;

/** The job has converted images for half of its time. What it made is kept, and it goes on at its next turn. */
export class Unfinished extends Error {}

/** The page that a job is working on, with what has been parsed and measured of it. */
export class PageContext {
  /** The images that the last details convert at full size, and those that they leave, by address. */
  converted = new Map<string, Conversion>();
  skipped = new Map<string, ImageReason>();
  readonly manifest: AssetManifest;
  readonly stylesheets: LinkedStylesheet[];
  readonly fingerprint: string;
  readonly #pause: { at: number; made: number };
  #elementPaths: ElementPaths | undefined;
  #pageMedia: Promise<PageMedia> | undefined;
  #measurement: LayoutMeasurement | undefined;

  private constructor(
    readonly siteContext: SiteContext,
    readonly page: HtmlPage,
    readonly outline: PageOutline,
    { manifest, stylesheets }: PageAssets,
  ) {
    this.manifest = manifest;
    this.stylesheets = stylesheets;
    this.fingerprint = fingerprintOf(manifest, outline);
    this.#pause = {
      at: Date.now() + siteContext.site.settings.optimizer.timeoutSeconds * 500,
      made: siteContext.images.made,
    };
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

  /** The page under a plan. With `marked`, each element carries its path, for the layout measurement. */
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

  measureAfresh(tab: Tab): Promise<LayoutMeasurement> {
    return measureLayout(
      tab,
      this.rewritten(EMPTY_PLAN, undefined, true),
      this.siteContext.steps.includes('lazySections'),
    );
  }

  /** The layout measurement of the original page, taken once. */
  async measure(tab: Tab): Promise<LayoutMeasurement> {
    return (this.#measurement ??= await this.measureAfresh(tab));
  }

  /** Converts the images that these placements call for, unless that has been done before. */
  async details(placements: Placements): Promise<PageDetails> {
    const { outline, sources, imageInfo } = await this.pageMedia();
    const images: PageDetails['images'] = {};
    [this.converted, this.skipped] = [new Map(), new Map()];
    for (const [element, addresses] of sources) {
      const { converts, responsive } = placements[this.elementPaths.get(element) ?? ''] ?? {};
      const largest = responsive && addressIn(outline, largestSource(element));
      const shown = [addressIn(outline, element.attributes.src), largest];
      // The page's own smaller sizes are replaced by ours.
      for (const address of converts ? addresses.filter((one) => !largest || shown.includes(one)) : []) {
        const full = await this.#conversion(address);
        if (typeof full === 'string') this.skipped.set(address, full);
        // A visitor gets one of an image's candidates, so only its `src` counts towards the savings.
        else if (element.name !== 'source' && (element.name !== 'img' || address === shown[0]))
          this.converted.set(address, full);
        const width = imageInfo.get(address)?.width;
        if (width === undefined) continue;
        const { variants } = (images[address] ??= {
          width,
          url: typeof full === 'string' ? undefined : full.url,
          variants: {},
        });
        for (const wanted of address === largest ? (responsive?.widths ?? []) : []) {
          const smaller = await this.#conversion(address, wanted);
          if (typeof smaller !== 'string') variants[wanted] = [smaller.width, smaller.url];
        }
      }
    }
    return { shape: mediaFingerprintOf(this.fingerprint, this.elementPaths), placements, images };
  }

  async #conversion(address: string, width?: number): Promise<Conversion | ImageReason> {
    const { images } = this.siteContext;
    if (Date.now() > this.#pause.at && images.made > this.#pause.made) throw new Unfinished();
    return images.conversion(address, width);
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
