import postcss, { type Root } from 'postcss';
import { isSharedFile } from '@/lib/cache/request/target';
import type { Savings } from '@/lib/contracts/optimizer/optimization';
import type { OptimizerStep } from '@/lib/contracts/optimizer/steps';
import { type CssPlans, makeCssPlans } from '@/lib/optimize/css/make-plan';
import { minifyCss } from '@/lib/optimize/css/minify';
import type { LinkedStylesheet } from '@/lib/optimize/css/read-assets';
import { type Copy, Restyler } from '@/lib/optimize/css/restyle';
import { addressOf, isOwn } from '@/lib/optimize/html/addresses';
import { decodeText, encodingOfBom, encodingOfType } from '@/lib/optimize/html/charset';
import { asciiCss, inertCss } from '@/lib/optimize/html/css-urls';
import { matchTextOf } from '@/lib/optimize/html/elements';
import { minifyJs } from '@/lib/optimize/js/minify';
import { isWorthMinifying, movableScripts } from '@/lib/optimize/js/movable';
import { EMPTY_PLAN, type Plan } from '@/lib/optimize/plan/plan';
import { optsOut, scriptsOf } from '@/lib/optimize/plan/script-list';
import { inlineKey, mayMove } from '@/lib/optimize/plan/steps/copies';
import { PlanAssetPublisher } from '@/lib/optimize/site/asset-publisher';
import type { PageContext } from '@/lib/optimize/site/page-context';
import { mayCopy } from '@/lib/optimize/browser/resources';
import type { PageUsage } from '@/lib/optimize/verify/usage';
import { preconnectsOf } from './preconnects';

const STYLESHEET_STEPS: OptimizerStep[] = ['fontHosting', 'fontSwap', 'fontSubset', 'fontPreload'];

/** A plan for some of the steps, before any browser check. */
export interface CandidatePlan {
  plan: Plan;
  /** The critical and the used CSS, between which the browser check chooses. */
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
    private readonly originals: PageUsage[],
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

  /** Gives the stylesheets as they are after the steps for fonts, and makes a copy of each that changed. */
  async linkedStylesheets(): Promise<LinkedStylesheet[]> {
    const { outline, stylesheets, siteContext } = this.pageContext;
    const restyled: LinkedStylesheet[] = [];
    for (const [index, { url, element }] of outline.stylesheets.entries()) {
      const { stylesheet } = stylesheets[index] ?? {};
      const address = addressOf(url, outline.url);
      const isInline = element.name === 'style';
      if (isInline && !this.has('css')) restyled.push({ reason: 'scripted' });
      else if (!isOwn(address) && stylesheet && !this.has('fontHosting'))
        restyled.push({ reason: 'other-host' });
      // Google marks its stylesheets private because they differ by browser. The one that the worker gets suits every current one.
      else if (!stylesheet || (stylesheet.isDynamic && isOwn(address)))
        restyled.push(stylesheets[index] ?? { reason: 'unreadable' });
      else {
        const root = await this.#restyle(stylesheet.root);
        const minifies = this.has('minifyCss') && !siteContext.excludes.minify(address);
        const write = async (): Promise<string> => (minifies ? minifyCss(root.toString()) : root.toString());
        const css = await (root === stylesheet.root
          ? siteContext.remembered(`css ${minifies} ${address}`, write)
          : write());
        if (
          isInline ||
          root !== stylesheet.root ||
          !isOwn(address) ||
          (minifies && css.length < stylesheet.bytes)
        ) {
          this.plan.copies[address] = await this.publisher.stylesheet(address, css);
          this.stylesheetBytes[address] = Buffer.byteLength(css);
        }
        restyled.push({ stylesheet: { ...stylesheet, root } });
      }
    }
    return restyled;
  }

  async inlineStyles(): Promise<void> {
    const { outline, siteContext } = this.pageContext;
    for (const element of outline.elements) {
      const { name, attributes, text } = element;
      const isCss = name === 'style' && /^(?:text\/css)?$/i.test(attributes.type ?? '');
      const isPruned = this.has('css') && outline.stylesheets.some((one) => one.element === element);
      const original = isCss && text && !isPruned && !optsOut(element) ? parseInline(text) : undefined;
      if (!original) continue;
      const root = await this.#restyle(original);
      const minifies = this.has('minifyCss') && !siteContext.excludes.minify(matchTextOf(element));
      const css = inertCss(minifies ? await minifyCss(root.toString()) : asciiCss(root.toString()));
      if (root !== original || (minifies && css.length < (text?.length ?? 0)))
        this.plan.inline[inlineKey(element)] = css;
    }
  }

  async minifyScripts(): Promise<void> {
    const { outline, siteContext } = this.pageContext;
    const scripts = scriptsOf(outline);
    const files = [...new Map(this.originals.flatMap(({ traffic }) => [...traffic.scripts]))];
    const movable = movableScripts(
      files.map(([href, body]) => ({
        address: addressOf(new URL(href), outline.url),
        code: body.toString(),
      })),
      scripts.flatMap(({ element }) => element.text ?? []),
    );
    for (const { element, url } of scripts) {
      const matchText = matchTextOf(element);
      if (
        optsOut(element) ||
        siteContext.excludes.minify(matchText) ||
        siteContext.excludes.protectedScript(matchText)
      )
        continue;
      if (url) {
        if (url.host === outline.url.host && mayMove(element) && movable.has(addressOf(url, outline.url)))
          await this.#minifyFile(url);
        continue;
      }
      // "<!--" changes how HTML looks for the end of a script.
      const code = element.text?.includes('<!--') ? undefined : await minifyJs(element.text ?? '');
      if (code && code.length < (element.text?.length ?? 0) && !/[^\0-\x7f]|<\/script|<!--/i.test(code))
        this.plan.inline[inlineKey(element)] = code;
    }
  }

  async #restyle(root: Root): Promise<Root> {
    return STYLESHEET_STEPS.some((step) => this.has(step)) ? this.restyler.restyle(root) : root;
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
    const text = decodeText(
      body,
      encodingOfBom(body) ?? encodingOfType(headers['content-type']) ?? outline.charset,
    );
    const bytes = await siteContext.remembered(`js ${outline.charset} ${address}`, async () => {
      const code = await minifyJs(text);
      return code !== undefined && isWorthMinifying(body, Buffer.from(code)) ? Buffer.from(code) : undefined;
    });
    if (!bytes) return;
    const copy = await this.publisher.publish(address, 'text/javascript; charset=utf-8', bytes);
    this.plan.copies[address] = copy;
    this.scriptCopies.push({ url: copy, bytesBefore: body.length, bytesAfter: bytes.length });
  }
}

export async function buildPlan(
  pageContext: PageContext,
  originals: PageUsage[],
  steps: OptimizerStep[],
): Promise<CandidatePlan> {
  const { outline, manifest, siteContext } = pageContext;
  const builder = new PlanBuilder(pageContext, originals, steps);
  const { plan, restyler, publisher, stylesheetBytes } = builder;
  const stylesheets = await builder.linkedStylesheets();
  await builder.inlineStyles();
  if (builder.has('minifyJs')) await builder.minifyScripts();
  if (builder.has('hints')) plan.preconnects = preconnectsOf(pageContext, originals);
  if (builder.has('minifyHtml'))
    plan.keepsSpace = [...new Set(originals.flatMap(({ text }) => text.keepsSpace))];
  const { safelist, site } = siteContext;
  const css = builder.has('css')
    ? await makeCssPlans({ outline, manifest, stylesheets, originals, settings: site.settings.css, safelist })
    : undefined;
  // A page that preloads a font must preload the subset, or both would be fetched.
  for (const [address, { url }] of restyler.subsets) plan.copies[address] = url;
  return {
    plan: {
      ...plan,
      css: css?.used,
      fontPreloads: [...restyler.preloads],
      generated: [...publisher.generated],
      sources: publisher.sources,
    },
    css,
    stylesheetBytes,
    savings: { scripts: totalOf(builder.scriptCopies), fonts: totalOf(restyler.subsets.values()) },
  };
}
