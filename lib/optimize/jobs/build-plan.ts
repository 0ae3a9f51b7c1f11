import postcss, { type Root } from 'postcss';
import { isSharedFile } from '@/lib/cache/request/target';
import type { Savings } from '@/lib/contracts/optimizer/optimization';
import type { OptimizerStep } from '@/lib/contracts/optimizer/steps';
import { type CssPlans, makeCssPlans } from '@/lib/optimize/css/make-plan';
import { minifyCss } from '@/lib/optimize/css/minify';
import type { LinkedStylesheet } from '@/lib/optimize/css/read-assets';
import { type Copy, Restyler } from '@/lib/optimize/css/restyle';
import { addressOf, isGoogleFonts, isOwn } from '@/lib/optimize/html/addresses';
import { decodeText, encodingOfBom, encodingOfType } from '@/lib/optimize/html/charset';
import { asciiCss, inertCss } from '@/lib/optimize/html/css-urls';
import { matchTextOf } from '@/lib/optimize/html/elements';
import { scriptFacts } from '@/lib/optimize/js/facts';
import { minifyJs } from '@/lib/optimize/js/minify';
import { EMPTY_PLAN, type Plan } from '@/lib/optimize/plan/plan';
import { inlineKey, mayMove } from '@/lib/optimize/plan/steps/copies';
import { optsOut, scriptsOf } from '@/lib/optimize/plan/steps/held-scripts';
import type { PageRender } from '@/lib/optimize/verify/render';
import { mayCopy } from '@/lib/optimize/verify/resources';
import { PlanAssetPublisher } from './asset-publisher';
import type { PageContext } from './page-context';

const MAX_PRECONNECTS = 4;
const STYLESHEET_STEPS: OptimizerStep[] = [
  'imageFormats',
  'fontHosting',
  'fontSwap',
  'fontSubset',
  'fontPreload',
];

/** A plan for some of the steps, before any browser check. */
export interface CandidatePlan {
  /** Without its CSS, for which the browser check chooses between critical and used. */
  plan: Plan;
  css?: CssPlans;
  /** The size of each stylesheet's copy, by address. */
  stylesheetBytes: Record<string, number>;
  savings: Savings;
}

export function totalOf(copies: Iterable<Omit<Copy, 'url'>>): Savings['images'] {
  const all = [...copies];
  const sum = (side: 'bytesBefore' | 'bytesAfter'): number =>
    all.reduce((total, copy) => total + copy[side], 0);
  return all.length > 0 ? { before: sum('bytesBefore'), after: sum('bytesAfter') } : undefined;
}

function parseInline(css: string): Root | undefined {
  try {
    return postcss.parse(css, { map: false });
  } catch {
    return undefined;
  }
}

/** Builds one plan. Each step adds to it. */
class PlanBuilder {
  readonly plan: Plan;
  readonly stylesheetBytes: Record<string, number> = {};
  readonly scriptCopies: Copy[] = [];
  readonly publisher: PlanAssetPublisher;
  readonly restyler: Restyler;

  constructor(
    private readonly pageContext: PageContext,
    private readonly originals: PageRender[],
    steps: OptimizerStep[],
  ) {
    const { outline, siteContext } = pageContext;
    this.plan = { ...structuredClone(EMPTY_PLAN), steps };
    this.publisher = new PlanAssetPublisher(siteContext, outline.url);
    this.restyler = new Restyler({
      outline,
      originals,
      steps,
      excludesFont: siteContext.excludes.fonts,
      publisher: this.publisher,
    });
  }

  has(step: OptimizerStep): boolean {
    return this.plan.steps.includes(step);
  }

  /** Gives the stylesheets as they are after the steps for fonts and backgrounds, and makes a copy of each that changed. */
  async linkedStylesheets(): Promise<LinkedStylesheet[]> {
    const { outline, stylesheets, siteContext } = this.pageContext;
    const restyled: LinkedStylesheet[] = [];
    for (const [index, { url }] of outline.stylesheets.entries()) {
      const { stylesheet } = stylesheets[index] ?? {};
      const address = addressOf(url, outline.url);
      if (!isOwn(address) && stylesheet && !this.has('fontHosting')) restyled.push({ reason: 'other-host' });
      // Google marks its stylesheets private because they differ by browser. The one that the worker gets suits every current one.
      else if (!stylesheet || (stylesheet.isDynamic && isOwn(address)))
        restyled.push(stylesheets[index] ?? { reason: 'unreadable' });
      else {
        const root = await this.#restyle(stylesheet.root, true);
        const minifies = this.has('minifyCss') && !siteContext.excludes.minify(address);
        const css = minifies ? await minifyCss(root.toString()) : root.toString();
        if (root !== stylesheet.root || !isOwn(address) || (minifies && css.length < stylesheet.bytes)) {
          this.plan.copies[address] = await this.publisher.stylesheet(address, css);
          this.stylesheetBytes[address] = Buffer.byteLength(css);
        }
        restyled.push({ stylesheet: { ...stylesheet, root } });
      }
    }
    for (const [address, { url }] of this.restyler.images) this.plan.copies[address] = url;
    return restyled;
  }

  async inlineStyles(): Promise<void> {
    const { outline, siteContext } = this.pageContext;
    for (const element of outline.elements) {
      const { name, attributes, text } = element;
      const isCss = name === 'style' && /^(?:text\/css)?$/i.test(attributes.type ?? '');
      const original = isCss && text && !optsOut(element) ? parseInline(text) : undefined;
      if (!original) continue;
      const root = await this.#restyle(original, false);
      const minifies = this.has('minifyCss') && !siteContext.excludes.minify(matchTextOf(element));
      const css = inertCss(minifies ? await minifyCss(root.toString()) : asciiCss(root.toString()));
      if (root !== original || (minifies && css.length < (text?.length ?? 0)))
        this.plan.inline[inlineKey(element)] = css;
    }
  }

  async minifyScripts(): Promise<void> {
    const { outline, siteContext } = this.pageContext;
    for (const { element, url } of scriptsOf(outline)) {
      const matchText = matchTextOf(element);
      if (
        optsOut(element) ||
        siteContext.excludes.minify(matchText) ||
        siteContext.excludes.protectedScript(matchText)
      )
        continue;
      if (url) {
        if (url.host === outline.url.host && mayMove(element)) await this.#minifyFile(url);
        continue;
      }
      // "<!--" changes how HTML looks for the end of a script.
      const code = element.text?.includes('<!--') ? undefined : await minifyJs(element.text ?? '');
      if (code && code.length < (element.text?.length ?? 0) && !/[^\0-\x7f]|<\/script|<!--/i.test(code))
        this.plan.inline[inlineKey(element)] = code;
    }
  }

  /** The hosts that the page will still need while it loads, in the order in which it first requests them. */
  async preconnects(): Promise<Plan['preconnects']> {
    const { outline, siteContext } = this.pageContext;
    const { imageInfo } = await this.pageContext.pageMedia();
    const { keptScript, cache } = siteContext.rules;
    const delays = this.has('scripts') && cache.settings.js.mode === 'delay';
    const stays = (url: URL, type: string): boolean => {
      if (type === 'script') return !delays || keptScript(url.href);
      if (isGoogleFonts(url)) return !this.has('fontHosting');
      return type === 'image'
        ? !imageInfo.has(addressOf(url, outline.url))
        : type === 'stylesheet' || type === 'font';
    };
    const needed = this.originals
      .flatMap(({ traffic }) => traffic.requested)
      .filter(
        ({ url, type, early }) =>
          early && url.host !== outline.url.host && stays(url, type) && !siteContext.excludes.hosts(url.host),
      )
      .map(({ url, type, cors }) => ({ origin: url.origin, cors: cors || type === 'font' }));
    return [...new Map(needed.map((host) => [host.origin, host])).values()].slice(0, MAX_PRECONNECTS);
  }

  async #restyle(root: Root, backgrounds: boolean): Promise<Root> {
    return STYLESHEET_STEPS.some((step) => this.has(step))
      ? this.restyler.restyle(root, { backgrounds })
      : root;
  }

  async #minifyFile(url: URL): Promise<void> {
    const { outline, siteContext } = this.pageContext;
    const address = addressOf(url, outline.url);
    const resource = await siteContext.resources.fetch(url);
    if (
      address in this.plan.copies ||
      !mayCopy(resource) ||
      resource.redirected ||
      !isSharedFile(siteContext.site, address)
    )
      return;
    const { body, headers } = resource;
    const code = await minifyJs(
      decodeText(body, encodingOfBom(body) ?? encodingOfType(headers['content-type']) ?? outline.charset),
    );
    const bytes = code === undefined ? body : Buffer.from(code);
    if (bytes.length >= body.length) return;
    const copy = await this.publisher.publish(address, 'text/javascript; charset=utf-8', bytes);
    this.plan.copies[address] = copy;
    this.scriptCopies.push({ url: copy, bytesBefore: body.length, bytesAfter: bytes.length });
  }
}

export async function buildPlan(
  pageContext: PageContext,
  originals: PageRender[],
  steps: OptimizerStep[],
): Promise<CandidatePlan> {
  const { outline, manifest, siteContext } = pageContext;
  const builder = new PlanBuilder(pageContext, originals, steps);
  const { plan, restyler, publisher, stylesheetBytes } = builder;
  const stylesheets = await builder.linkedStylesheets();
  await builder.inlineStyles();
  if (builder.has('minifyJs')) await builder.minifyScripts();
  if (builder.has('scripts')) plan.scripts = scriptFacts(outline, originals);
  if (builder.has('hints')) plan.preconnects = await builder.preconnects();
  if (builder.has('minifyHtml'))
    plan.keepsSpace = [...new Set(originals.flatMap(({ text }) => text.keepsSpace))];
  const { safelist, site } = siteContext;
  return {
    plan: {
      ...plan,
      fontPreloads: [...restyler.preloads],
      generated: [...publisher.generated],
      sources: publisher.sources,
    },
    css: builder.has('css')
      ? await makeCssPlans({
          outline,
          manifest,
          stylesheets,
          originals,
          settings: site.settings.css,
          safelist,
        })
      : undefined,
    stylesheetBytes,
    savings: {
      scripts: totalOf(builder.scriptCopies),
      fonts: totalOf(restyler.subsets.values()),
      images: totalOf(restyler.images.values()),
    },
  };
}
