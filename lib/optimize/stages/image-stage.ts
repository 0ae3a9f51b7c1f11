import type { ImageReason } from '@/lib/contracts/reasons/optimizer';
import { addressIn, addressOf, hrefIn } from '@/lib/optimize/html/addresses';
import { cssUrls, mapCssUrls } from '@/lib/optimize/html/css-urls';
import type { PageDetails } from '@/lib/optimize/plan/details';
import type { Plan } from '@/lib/optimize/plan/plan';
import { largestSource } from '@/lib/optimize/plan/steps/images';
import type { Conversion } from '@/lib/optimize/site/image-library';
import type { PageContext } from '@/lib/optimize/site/page-context';
import type { Layout } from './layout-stage';

/** Converts one page's images. It needs no browser: the layout stage has said which, and at what widths. */
export class PageImages {
  readonly images: PageDetails['images'] = {};
  stylesheets: PageDetails['stylesheets'];
  /** The images that are converted at full size, and those that are left, by address. */
  readonly converted = new Map<string, Conversion>();
  readonly skipped = new Map<string, ImageReason>();
  /** False when some have yet to be made. */
  isComplete = true;

  private constructor(
    private readonly pageContext: PageContext,
    private readonly mayConvert: () => boolean,
  ) {}

  /** Once `mayConvert` says no, only conversions that exist already are used. */
  static async of(
    pageContext: PageContext,
    plan: Plan,
    layout: Layout,
    mayConvert: () => boolean,
  ): Promise<PageImages> {
    const made = new PageImages(pageContext, mayConvert);
    if (!pageContext.siteContext.steps.includes('imageFormats')) return made;
    await made.#convertBackgrounds(plan, layout);
    await made.#convertElements(layout);
    return made;
  }

  async #conversion(address: string, width?: number): Promise<Conversion | undefined> {
    const conversion = await this.pageContext.siteContext.images.conversion(
      address,
      width,
      this.mayConvert(),
    );
    if (conversion === undefined) this.isComplete = false;
    if (typeof conversion !== 'string') return conversion;
    if (width === undefined) this.skipped.set(address, conversion);
    return undefined;
  }

  async #convertElements({ placements }: Layout): Promise<void> {
    const { outline, elementPaths, sources, imageInfo } = await this.pageContext.pageMedia();
    for (const [element, addresses] of sources) {
      const { converts, responsive } = placements[elementPaths.get(element) ?? ''] ?? {};
      const largest = responsive && addressIn(outline, largestSource(element));
      const shown = [addressIn(outline, element.attributes.src), largest];
      // The page's own smaller sizes are replaced by ours.
      for (const address of converts ? addresses.filter((one) => !largest || shown.includes(one)) : []) {
        const full = await this.#conversion(address);
        // A visitor gets one of an image's candidates, so only its `src` counts towards the savings.
        if (full && element.name !== 'source' && (element.name !== 'img' || address === shown[0]))
          this.converted.set(address, full);
        const width = imageInfo.get(address)?.width;
        if (width === undefined) continue;
        const { variants } = (this.images[address] ??= { width, url: full?.url, variants: {} });
        for (const wanted of address === largest ? (responsive?.widths ?? []) : []) {
          const smaller = await this.#conversion(address, wanted);
          if (smaller) variants[wanted] = [smaller.width, smaller.url];
        }
      }
    }
  }

  /** Only images that the page was seen to load: a theme's stylesheet can name hundreds. */
  async #convertBackgrounds(plan: Plan, { loaded }: Layout): Promise<void> {
    const { outline, stylesheets, siteContext } = this.pageContext;
    const { files, excludes } = siteContext;
    const urlOf = (href: string): string | undefined => {
      const url = this.images[addressIn(outline, href) ?? '']?.url;
      return url && hrefIn(outline, url);
    };
    for (const [index, { url, element }] of outline.stylesheets.entries()) {
      const { stylesheet } = stylesheets[index] ?? {};
      const address = addressOf(url, outline.url);
      const copy = plan.copies[address];
      if (!stylesheet || (!copy && (stylesheet.isDynamic || element.name === 'style'))) continue;
      const named = new Set<string>();
      stylesheet.root.walkDecls(/^(?:background|--)/i, ({ value }) => {
        for (const { href } of cssUrls(value)) named.add(addressIn(outline, href) ?? '');
      });
      for (const image of loaded.filter((one) => named.has(one) && !excludes.convert(one))) {
        const full = await this.#conversion(image);
        if (!full) continue;
        this.converted.set(image, full);
        this.images[image] ??= { width: full.width, url: full.url, variants: {} };
      }
      if (![...named].some((image) => this.images[image]?.url)) continue;
      const css = (copy && (await files.readBest(copy))?.body.toString()) || stylesheet.root.toString();
      const converted = await files.publish(
        address,
        'text/css; charset=utf-8',
        Buffer.from(mapCssUrls(css, urlOf)),
      );
      this.stylesheets = { ...this.stylesheets, [address]: converted };
    }
  }
}
