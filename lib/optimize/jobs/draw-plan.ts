import postcss, { type Root } from 'postcss';
import { isSharedFile } from '@/lib/cache/request/target';
import type { Savings } from '@/lib/contracts/optimizer/optimization';
import type { Step } from '@/lib/contracts/optimizer/steps';
import { type CssPlans, makeCssPlans } from '@/lib/optimize/css/make-plan';
import { minifyCss } from '@/lib/optimize/css/minify';
import type { KitSheet } from '@/lib/optimize/css/read-kit';
import { type Copy, Restyler } from '@/lib/optimize/css/restyle';
import { addressOf, isGoogleFonts, isOwn } from '@/lib/optimize/html/addresses';
import { decodeText, encodingOfMark, encodingOfType } from '@/lib/optimize/html/charset';
import { asciiCss, inertCss } from '@/lib/optimize/html/css-urls';
import { wordingOf } from '@/lib/optimize/html/elements';
import { scriptFacts } from '@/lib/optimize/js/facts';
import { minifyJs } from '@/lib/optimize/js/minify';
import { inlineKey, mayMove } from '@/lib/optimize/plan/steps/copies';
import { optsOut, scriptsOf } from '@/lib/optimize/plan/steps/held-scripts';
import { EMPTY_PLAN, type Plan } from '@/lib/optimize/plan/plan';
import type { Render } from '@/lib/optimize/verify/render';
import { mayCopy } from '@/lib/optimize/verify/resources';
import { PlanCopier } from './copier';
import type { Subject } from './subject';

const MAX_PRECONNECTS = 4;
const SHEET_STEPS: Step[] = ['imageFormats', 'fontHosting', 'fontSwap', 'fontSubset', 'fontPreload'];

/** A plan for some of the steps, before any proof. */
export interface DrawnPlan {
  /** Without its CSS, of which the proof chooses one form. */
  plan: Plan;
  css?: CssPlans;
  /** The size of each sheet's copy, by address. */
  sheetBytes: Record<string, number>;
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

/** Draws up one plan. Each step adds to it. */
class Drawing {
  readonly plan: Plan;
  readonly sheetBytes: Record<string, number> = {};
  readonly scriptCopies: Copy[] = [];
  readonly copier: PlanCopier;
  readonly restyler: Restyler;

  constructor(
    private readonly subject: Subject,
    private readonly originals: Render[],
    steps: Step[],
  ) {
    const { outline, workshop } = subject;
    this.plan = { ...structuredClone(EMPTY_PLAN), steps };
    this.copier = new PlanCopier(workshop, outline.url);
    this.restyler = new Restyler({
      outline,
      originals,
      steps,
      excludesFont: workshop.excludes.fonts,
      copier: this.copier,
    });
  }

  has(step: Step): boolean {
    return this.plan.steps.includes(step);
  }

  /** Gives the sheets as they are after the steps for fonts and backgrounds, and makes a copy of each that changed. */
  async linkedSheets(): Promise<KitSheet[]> {
    const { outline, sheets, workshop } = this.subject;
    const restyled: KitSheet[] = [];
    for (const [index, { url }] of outline.sheets.entries()) {
      const { sheet } = sheets[index] ?? {};
      const address = addressOf(url, outline.url);
      if (!isOwn(address) && sheet && !this.has('fontHosting')) restyled.push({ reason: 'other-host' });
      // Google marks its sheets private because they differ by browser. The one that the worker gets suits every current one.
      else if (!sheet || (sheet.isDynamic && isOwn(address)))
        restyled.push(sheets[index] ?? { reason: 'unreadable' });
      else {
        const root = await this.#restyle(sheet.root, true);
        const minifies = this.has('minifyCss') && !workshop.excludes.minify(address);
        const css = minifies ? await minifyCss(root.toString()) : root.toString();
        if (root !== sheet.root || !isOwn(address) || (minifies && css.length < sheet.bytes)) {
          this.plan.copies[address] = await this.copier.sheet(address, css);
          this.sheetBytes[address] = Buffer.byteLength(css);
        }
        restyled.push({ sheet: { ...sheet, root } });
      }
    }
    for (const [address, { url }] of this.restyler.images) this.plan.copies[address] = url;
    return restyled;
  }

  async inlineStyles(): Promise<void> {
    const { outline, workshop } = this.subject;
    for (const element of outline.elements) {
      const { name, attributes, text } = element;
      const isCss = name === 'style' && /^(?:text\/css)?$/i.test(attributes.type ?? '');
      const original = isCss && text && !optsOut(element) ? parseInline(text) : undefined;
      if (!original) continue;
      const root = await this.#restyle(original, false);
      const minifies = this.has('minifyCss') && !workshop.excludes.minify(wordingOf(element));
      const css = inertCss(minifies ? await minifyCss(root.toString()) : asciiCss(root.toString()));
      if (root !== original || (minifies && css.length < (text?.length ?? 0)))
        this.plan.inline[inlineKey(element)] = css;
    }
  }

  async minifyScripts(): Promise<void> {
    const { outline, workshop } = this.subject;
    for (const { element, url } of scriptsOf(outline)) {
      const wording = wordingOf(element);
      if (optsOut(element) || workshop.excludes.minify(wording) || workshop.excludes.protectedScript(wording))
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

  /** The hosts that the page will still need while it loads, in the order in which it first asks them. */
  async preconnects(): Promise<Plan['preconnects']> {
    const { outline, workshop } = this.subject;
    const { pictures } = await this.subject.scene();
    const { keptScript, cache } = workshop.rules;
    const delays = this.has('scripts') && cache.settings.js.mode === 'delay';
    const stays = (url: URL, type: string): boolean => {
      if (type === 'script') return !delays || keptScript(url.href);
      if (isGoogleFonts(url)) return !this.has('fontHosting');
      return type === 'image'
        ? !pictures.has(addressOf(url, outline.url))
        : type === 'stylesheet' || type === 'font';
    };
    const needed = this.originals
      .flatMap(({ traffic }) => traffic.asked)
      .filter(
        ({ url, type, early }) =>
          early && url.host !== outline.url.host && stays(url, type) && !workshop.excludes.hosts(url.host),
      )
      .map(({ url, type, cors }) => ({ origin: url.origin, cors: cors || type === 'font' }));
    return [...new Map(needed.map((host) => [host.origin, host])).values()].slice(0, MAX_PRECONNECTS);
  }

  async #restyle(root: Root, backgrounds: boolean): Promise<Root> {
    return SHEET_STEPS.some((step) => this.has(step)) ? this.restyler.restyle(root, { backgrounds }) : root;
  }

  async #minifyFile(url: URL): Promise<void> {
    const { outline, workshop } = this.subject;
    const address = addressOf(url, outline.url);
    const resource = await workshop.resources.fetch(url);
    if (
      address in this.plan.copies ||
      !mayCopy(resource) ||
      resource.redirected ||
      !isSharedFile(workshop.site, address)
    )
      return;
    const { body, headers } = resource;
    const code = await minifyJs(
      decodeText(body, encodingOfMark(body) ?? encodingOfType(headers['content-type']) ?? outline.charset),
    );
    const bytes = code === undefined ? body : Buffer.from(code);
    if (bytes.length >= body.length) return;
    const copy = await this.copier.publish(address, 'text/javascript; charset=utf-8', bytes);
    this.plan.copies[address] = copy;
    this.scriptCopies.push({ url: copy, bytesBefore: body.length, bytesAfter: bytes.length });
  }
}

export async function drawPlan(subject: Subject, originals: Render[], steps: Step[]): Promise<DrawnPlan> {
  const { outline, kit, workshop } = subject;
  const drawing = new Drawing(subject, originals, steps);
  const { plan, restyler, copier, sheetBytes } = drawing;
  const sheets = await drawing.linkedSheets();
  await drawing.inlineStyles();
  if (drawing.has('minifyJs')) await drawing.minifyScripts();
  if (drawing.has('scripts')) plan.scripts = scriptFacts(outline, originals);
  if (drawing.has('hints')) plan.preconnects = await drawing.preconnects();
  if (drawing.has('minifyHtml'))
    plan.keepsSpace = [...new Set(originals.flatMap(({ text }) => text.keepsSpace))];
  const { safelist, site } = workshop;
  return {
    plan: {
      ...plan,
      fontPreloads: [...restyler.preloads],
      generated: [...copier.generated],
      sources: copier.sources,
    },
    css: drawing.has('css')
      ? await makeCssPlans({ outline, kit, sheets, originals, settings: site.settings.css, safelist })
      : undefined,
    sheetBytes,
    savings: {
      scripts: totalOf(drawing.scriptCopies),
      fonts: totalOf(restyler.subsets.values()),
      images: totalOf(restyler.images.values()),
    },
  };
}
