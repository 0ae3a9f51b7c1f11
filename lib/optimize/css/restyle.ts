import postcss, { type AtRule, type Root } from 'postcss';
import type { OptimizerStep } from '@/lib/contracts/optimizer/steps';
import type { Matcher } from '@/lib/contracts/text/patterns';
import { addressIn, addressOf, hrefIn, isGoogleFonts, resolve } from '@/lib/optimize/html/addresses';
import { cssString, mapCssUrls } from '@/lib/optimize/html/css-urls';
import type { PageOutline } from '@/lib/optimize/html/outline';
import type { PageUsage } from '@/lib/optimize/verify/usage';
import {
  coversAny,
  descriptor,
  faceKey,
  featuresFor,
  filesOf,
  keyOfFace,
  remainingRange,
  subsetPoints,
  unicodeRange,
} from './font-faces';
import { parseImport } from './stylesheet';

const MAX_PRELOADS = 3;
/** A larger font would hold up the main image by more than it speeds up the text. */
const MAX_PRELOAD_BYTES = 100_000;
/** A Chinese or Japanese family comes in about a hundred files for each weight. */
const MAX_HOSTED_FILES = 400;

/** A generated file that takes the place of another. */
export interface Copy {
  url: string;
  bytesBefore: number;
  bytesAfter: number;
}

/** Generates and stores the files that a rewritten stylesheet refers to. Each method returns nothing when the original is to stay. */
export interface AssetPublisher {
  font(address: string): Promise<Copy | undefined>;
  subset(address: string, points: number[], features: string[] | undefined): Promise<Copy | undefined>;
  importedStylesheet(url: URL): Promise<Root | undefined>;
  stylesheet(address: string, css: string): Promise<string>;
}

export interface RestyleInputs {
  outline: PageOutline;
  originals: PageUsage[];
  steps: OptimizerStep[];
  excludesFont: Matcher;
  publisher: AssetPublisher;
}

/** Applies the steps for fonts to one template's stylesheets, and records the results. */
export class Restyler {
  readonly preloads = new Set<string>();
  /** By the address of the original. */
  readonly subsets = new Map<string, Copy>();
  /** The size of each file that the page loaded, by address. */
  readonly #loaded: Map<string, number>;
  readonly #text: PageUsage['text'];

  constructor(private readonly inputs: RestyleInputs) {
    const { originals, outline } = inputs;
    const requested = originals.flatMap(({ traffic }) => traffic.requested.filter(({ loaded }) => loaded));
    this.#loaded = new Map(requested.map(({ url, bytes }) => [addressOf(url, outline.url), bytes]));
    const texts = originals.map(({ text }) => text);
    this.#text = {
      characters: texts.map(({ characters }) => characters).join(''),
      aboveFoldCharacters: texts.map(({ aboveFoldCharacters }) => aboveFoldCharacters).join(''),
      aboveFoldFaces: texts.flatMap(({ aboveFoldFaces }) => aboveFoldFaces.map(faceKey)),
      keepsSpace: [],
      asksForFeatures: texts.some(({ asksForFeatures }) => asksForFeatures),
    };
  }

  /** Returns the same root when nothing changes. */
  async restyle(original: Root): Promise<Root> {
    if (original.walkAtRules(/^(?:font-face|import)$/i, () => false) !== false) return original;
    const root = original.clone();
    const [faces, imports]: [AtRule[], AtRule[]] = [[], []];
    root.walkAtRules(/^font-face$/i, (face) => void faces.push(face));
    root.walkAtRules(/^import$/i, (rule) => void imports.push(rule));
    if (this.#has('fontHosting')) for (const rule of imports) await this.#hostImport(rule);
    for (const [index, face] of faces.entries()) await this.#restyleFace(face, index < MAX_HOSTED_FILES);
    return root.toString() === original.toString() ? original : root;
  }

  #has(step: OptimizerStep): boolean {
    return this.inputs.steps.includes(step);
  }

  async #hostImport(rule: AtRule): Promise<void> {
    const { outline, publisher, excludesFont } = this.inputs;
    const { address, conditions } = parseImport(rule);
    const url = resolve(address, outline.base);
    const root =
      url && isGoogleFonts(url) && !excludesFont(url.href)
        ? await publisher.importedStylesheet(url)
        : undefined;
    if (!url || !root) return;
    const css = (await this.restyle(root)).toString();
    rule.params =
      `${cssString(hrefIn(outline, await publisher.stylesheet(url.href, css)))} ${conditions}`.trim();
  }

  async #restyleFace(face: AtRule, mayHost: boolean): Promise<void> {
    const { outline, publisher, excludesFont } = this.inputs;
    if (excludesFont(`${descriptor(face, 'font-family')} ${descriptor(face, 'src')}`)) return;
    const addresses = filesOf(face).flatMap((href) => addressIn(outline, href) ?? []);
    const used = addresses.find((address) => this.#loaded.has(address));
    const hosted = new Map<string | undefined, string>();
    for (const address of this.#has('fontHosting') && mayHost ? addresses : []) {
      const copy = address.startsWith('https://fonts.gstatic.com/')
        ? await publisher.font(address)
        : undefined;
      if (copy) hosted.set(address, hrefIn(outline, copy.url));
    }
    face.walkDecls(
      /^src$/i,
      (src) => void (src.value = mapCssUrls(src.value, (href) => hosted.get(addressIn(outline, href)))),
    );
    if (
      this.#has('fontSwap') &&
      addresses.length > 0 &&
      /^(?:auto|block)$/i.test(descriptor(face, 'font-display') ?? 'auto')
    ) {
      face.walkDecls(/^font-display$/i, (display) => void display.remove());
      face.append({ prop: 'font-display', value: 'swap' });
    }
    if (!used) return;

    const subset = this.#has('fontSubset') ? await this.#addSubset(face, used) : undefined;
    const { aboveFoldFaces, aboveFoldCharacters } = this.#text;
    const isAboveFold = aboveFoldFaces.includes(keyOfFace(face)) && coversAny(face, aboveFoldCharacters);
    const bytes = (subset ? this.subsets.get(used)?.bytesAfter : this.#loaded.get(used)) ?? 0;
    if (
      this.#has('fontPreload') &&
      isAboveFold &&
      bytes <= MAX_PRELOAD_BYTES &&
      this.preloads.size < MAX_PRELOADS
    )
      this.preloads.add(subset ?? hosted.get(used) ?? hrefIn(outline, used));
  }

  /** Of two faces that cover a character, the later is tried first. So the subset goes after the full font, which stays. */
  async #addSubset(face: AtRule, address: string): Promise<string | undefined> {
    const points = subsetPoints(face, this.#text.characters);
    const features = this.#text.asksForFeatures ? undefined : featuresFor(face, points);
    const copy =
      points.length > 0 ? await this.inputs.publisher.subset(address, points, features) : undefined;
    if (!copy) return undefined;
    const href = hrefIn(this.inputs.outline, copy.url);
    const twin = face.cloneAfter();
    twin.walkDecls(/^(?:src|unicode-range)$/i, (declaration) => void declaration.remove());
    twin.append(
      postcss.decl({ prop: 'src', value: `url(${cssString(href)}) format("woff2")` }),
      postcss.decl({ prop: 'unicode-range', value: unicodeRange(points) }),
    );
    const remaining = remainingRange(face, points);
    face.walkDecls(/^unicode-range$/i, (declaration) => void declaration.remove());
    face.append({ prop: 'unicode-range', value: remaining });
    this.subsets.set(address, copy);
    return href;
  }
}
