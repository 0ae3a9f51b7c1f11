import type { ImageReason } from '@/lib/contracts/reasons/optimizer';
import type { KitSheet, ReadKit } from '@/lib/optimize/css/read-kit';
import { addressIn } from '@/lib/optimize/html/addresses';
import { type Outline, outlineOf, type Page } from '@/lib/optimize/html/outline';
import type { Scene } from '@/lib/optimize/media/place';
import { imageSources } from '@/lib/optimize/media/sources';
import type { Details, Placements } from '@/lib/optimize/plan/details';
import { fingerprintOf } from '@/lib/optimize/plan/fingerprint';
import { largestSource } from '@/lib/optimize/plan/steps/images';
import { EMPTY_PLAN, type Kit, type Plan } from '@/lib/optimize/plan/plan';
import { rewrite } from '@/lib/optimize/plan/rewrite';
import { shapeOf, type Slots, slotsOf } from '@/lib/optimize/plan/slots';
import type { Tab } from '@/lib/optimize/verify/render';
import { type Survey, survey } from '@/lib/optimize/verify/survey';
import type { Conversion } from './image-library';
import type { Workshop } from './workshop';

const MAX_IMAGES = 500;

/** The job has converted images for half of its time. What it made is kept, and it goes on at its next turn. */
export class Unfinished extends Error {}

/** One page in the hands of a job. */
export class Subject {
  /** The images that the last details convert at full size, and those that they leave, by address. */
  converted = new Map<string, Conversion>();
  skipped = new Map<string, ImageReason>();
  readonly kit: Kit;
  readonly sheets: KitSheet[];
  readonly fingerprint: string;
  readonly #pause: { at: number; made: number };
  #slots: Slots | undefined;
  #scene: Promise<Scene> | undefined;
  #survey: Survey | undefined;

  private constructor(
    readonly workshop: Workshop,
    readonly page: Page,
    readonly outline: Outline,
    { kit, sheets }: ReadKit,
  ) {
    this.kit = kit;
    this.sheets = sheets;
    this.fingerprint = fingerprintOf(kit, outline);
    this.#pause = {
      at: Date.now() + workshop.site.settings.optimizer.timeoutSeconds * 500,
      made: workshop.images.made,
    };
  }

  static async of(workshop: Workshop, page: Page): Promise<Subject> {
    const outline = outlineOf(page);
    return new Subject(workshop, page, outline, await workshop.kitFor(outline));
  }

  get slots(): Slots {
    return (this.#slots ??= slotsOf(this.outline, this.kit));
  }

  scene(): Promise<Scene> {
    return (this.#scene ??= this.#readScene());
  }

  /** The page under a plan. With `marked`, a survey can tell its elements apart. */
  rewritten(plan: Plan, details?: Details, marked = false): Page {
    const { page, outline, workshop } = this;
    const recipe = {
      plan,
      rules: workshop.rules,
      page: details && { details, slots: this.slots },
      marks: marked ? this.slots : undefined,
    };
    return { ...page, html: rewrite(page.html, outline, recipe).html };
  }

  surveyAfresh(tab: Tab): Promise<Survey> {
    return survey(
      tab,
      this.rewritten(EMPTY_PLAN, undefined, true),
      this.workshop.steps.includes('lazySections'),
    );
  }

  /** Of the page as it came. */
  async survey(tab: Tab): Promise<Survey> {
    return (this.#survey ??= await this.surveyAfresh(tab));
  }

  /** Converts the images that these placements call for, unless that has been done before. */
  async details(placements: Placements): Promise<Details> {
    const { outline, sources, pictures } = await this.scene();
    const images: Details['images'] = {};
    [this.converted, this.skipped] = [new Map(), new Map()];
    for (const [element, addresses] of sources) {
      const { converts, responsive } = placements[this.slots.get(element) ?? ''] ?? {};
      const largest = responsive && addressIn(outline, largestSource(element));
      const shown = [addressIn(outline, element.attributes.src), largest];
      // The page's own smaller sizes give way to ours.
      for (const address of converts ? addresses.filter((one) => !largest || shown.includes(one)) : []) {
        const full = await this.#conversion(address);
        if (typeof full === 'string') this.skipped.set(address, full);
        // A visitor gets one of an image's candidates, so only its `src` counts towards the savings.
        else if (element.name !== 'source' && (element.name !== 'img' || address === shown[0]))
          this.converted.set(address, full);
        const width = pictures.get(address)?.width;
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
    return { shape: shapeOf(this.fingerprint, this.slots), placements, images };
  }

  async #conversion(address: string, width?: number): Promise<Conversion | ImageReason> {
    const { images } = this.workshop;
    if (Date.now() > this.#pause.at && images.made > this.#pause.made) throw new Unfinished();
    return images.conversion(address, width);
  }

  async #readScene(): Promise<Scene> {
    const { outline, slots, workshop } = this;
    const { excludes, images, steps } = workshop;
    const sources: Scene['sources'] = new Map();
    const addresses = new Set<string>();
    for (const [element, named] of steps.includes('imageFormats')
      ? imageSources(outline, excludes.convert)
      : []) {
      if (addresses.size + named.length > MAX_IMAGES) break;
      sources.set(element, named);
      for (const address of named) addresses.add(address);
    }
    const pictures: Scene['pictures'] = new Map();
    await Promise.all(
      [...addresses].map(async (address) => {
        const source = await images.source(address);
        if (typeof source !== 'string') pictures.set(address, source.picture);
      }),
    );
    return { outline, slots, excludes, sources, pictures };
  }
}
