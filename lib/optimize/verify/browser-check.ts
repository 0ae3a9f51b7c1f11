import { type ViewportName, viewportSchema } from '@/lib/contracts/optimizer/optimization';
import type { HtmlPage } from '@/lib/optimize/html/outline';
import { Unoptimizable } from '@/lib/optimize/plan/plan';
import { addToMask, contentTiles, differingTiles, maskedShare, type Tiles, topOf } from './pixels';
import { type PageRender, type BrowserSession, Tab, VIEWPORTS, type PageLoad } from './render';
import { decode, scaledDown, differenceImage } from './screenshots';

/** Stray pixels at the edge of a scaled image are not a difference. A missing one-pixel border is. */
const TOLERATED_PIXELS = 12;
/** Further renders of the original, each with more screenshots after uneven pauses (ms), so that they do not stay in sync with a carousel. */
const EXTRA_RENDERS = [
  [230, 470],
  [130, 610, 350],
];
/** A carousel can fill most of a short page. Past this, too little is left to compare. */
const MAX_MASKED_SHARE = 0.9;

/** Before delayed scripts run, a badge or a chat button may be missing above the fold. The main content may not. */
const BEFORE_SCRIPTS_TOLERANCE = { ofScreen: 0.2, ofContent: 0.8 };

/** How much of a candidate has to match. Only a whole page is also compared with the original's errors and requests. */
export type Scope = 'whole-page' | 'above-the-fold';

interface View {
  tab: Tab;
  originals: [PageRender, ...PageRender[]];
}

interface Comparison {
  viewport: ViewportName;
  before: Buffer;
  after: Buffer;
  differing: Tiles;
  mask: Set<number>;
  failure?: Unoptimizable;
}

export interface CheckResult {
  failure?: Unoptimizable;
  /** JPEGs, made when asked for. */
  pictures(): Promise<{ viewport: ViewportName; before: Buffer; after: Buffer; difference: Buffer }[]>;
}

/** Numbers and hashes in a message differ from load to load. */
function normalizeMessage(message: string): string {
  return message.replace(/[\w+/=-]*\d[\w+/=-]*/g, '#');
}

export function newErrorFailure(
  originals: PageLoad[],
  candidate: PageLoad,
  viewport: ViewportName,
): Unoptimizable | undefined {
  const known = new Set(originals.flatMap(({ errors }) => [...errors].map(normalizeMessage)));
  const error = [...candidate.errors].find((message) => !known.has(normalizeMessage(message)));
  if (error !== undefined) return new Unoptimizable('new-console-error', `At ${viewport} width: ${error}`);
  const address = [...candidate.traffic.failures].find(
    (one) => !originals.some(({ traffic }) => traffic.failures.has(one)),
  );
  return address === undefined
    ? undefined
    : new Unoptimizable('new-failed-request', `At ${viewport} width: ${address}`);
}

function sizeFailure(
  originals: PageRender[],
  { size }: PageRender,
  viewport: ViewportName,
): Unoptimizable | undefined {
  const sizes = new Set(originals.map((original) => `${original.size.width} × ${original.size.height}`));
  const own = `${size.width} × ${size.height}`;
  if (sizes.size > 1 || sizes.has(own)) return undefined;
  return new Unoptimizable(
    'looks-different',
    `At ${viewport} width the page is ${own} pixels, not ${[...sizes].join('')}.`,
  );
}

function pixelFailure({ differing, mask, viewport }: Comparison): Unoptimizable | undefined {
  const unexplained = [...differing].filter(([tile]) => !mask.has(tile));
  const pixels = unexplained.reduce((sum, [, count]) => sum + count, 0);
  if (pixels <= TOLERATED_PIXELS) return undefined;
  const top = topOf(unexplained[0]?.[0] ?? 0);
  return new Unoptimizable(
    'looks-different',
    `At ${viewport} width ${pixels.toLocaleString('en')} pixels differ, from ${top} px down.`,
  );
}

async function beforeScriptsFailure(
  { beforeScripts }: PageRender,
  { before, mask, viewport }: Comparison,
): Promise<Unoptimizable | undefined> {
  if (!beforeScripts) return undefined;
  const { height } = VIEWPORTS[viewport].viewport;
  const original = await decode(before, height);
  const differing = [...differingTiles(original, await decode(beforeScripts, height)).keys()].filter(
    (tile) => !mask.has(tile),
  );
  const content = contentTiles(original);
  const share = maskedShare(new Set(differing), original);
  const lost = differing.filter((tile) => content.has(tile)).length / content.size;
  if (share <= BEFORE_SCRIPTS_TOLERANCE.ofScreen && !(lost > BEFORE_SCRIPTS_TOLERANCE.ofContent))
    return undefined;
  return new Unoptimizable(
    'needs-scripts',
    `At ${viewport} width, ${Math.round(100 * Math.max(share, lost))}% of it differs.`,
  );
}

/** Holds the renders of one original page, against which any number of optimised candidates can be checked. */
export class BrowserCheck {
  private constructor(
    private readonly page: HtmlPage,
    private readonly views: Record<ViewportName, View>,
  ) {}

  static async begin(session: BrowserSession, page: HtmlPage): Promise<BrowserCheck> {
    const view = async (viewport: ViewportName): Promise<View> => {
      const tab = await Tab.open(session, viewport);
      return { tab, originals: [await tab.render(page)] };
    };
    const [phone, desktop] = await Promise.all([view('phone'), view('desktop')]);
    return new BrowserCheck(page, { phone, desktop });
  }

  get desktop(): Tab {
    return this.views.desktop.tab;
  }

  get originals(): PageRender[] {
    return Object.values(this.views).flatMap(({ originals }) => originals);
  }

  async check(html: Buffer, scope: Scope): Promise<CheckResult> {
    const comparisons = await Promise.all(
      viewportSchema.options.map((viewport) => this.#compare(html, viewport, scope)),
    );
    const screenshotsOf = async ({
      viewport,
      before,
      after,
      differing,
      mask,
    }: Comparison): Promise<Awaited<ReturnType<CheckResult['pictures']>>[number]> => {
      const original = await scaledDown(before);
      const difference = await differenceImage(after, differing, mask);
      return {
        viewport,
        before: original,
        after: after.equals(before) ? original : await scaledDown(after),
        difference,
      };
    };
    return {
      failure: comparisons.find(({ failure }) => failure)?.failure,
      pictures: () => Promise.all(comparisons.map(screenshotsOf)),
    };
  }

  /** A difference fails the candidate only if more renders of the original do not show it too. */
  async #compare(html: Buffer, viewport: ViewportName, scope: Scope): Promise<Comparison> {
    const { tab, originals } = this.views[viewport];
    const candidate = await tab.render({ ...this.page, html });
    const comparison: Comparison = {
      viewport,
      before: originals[0].jpeg,
      after: candidate.jpeg,
      differing: new Map(),
      mask: new Set(),
    };
    const isWhole = scope === 'whole-page';
    const findFailure = async (): Promise<Unoptimizable | undefined> =>
      pixelFailure(comparison) ??
      (isWhole
        ? (sizeFailure(originals, candidate, viewport) ??
          newErrorFailure(originals, candidate, viewport) ??
          (await beforeScriptsFailure(candidate, comparison)))
        : undefined);
    if (candidate.jpeg.equals(comparison.before) && !(await findFailure())) return comparison;

    const height = isWhole ? Infinity : VIEWPORTS[viewport].viewport.height;
    const before = await decode(comparison.before, height);
    comparison.differing = differingTiles(before, await decode(candidate.jpeg, height));
    for (const [index, pauses] of EXTRA_RENDERS.entries()) {
      if (!(await findFailure())) break;
      const { jpeg, later } = (originals[index + 1] ??= await tab.render(this.page, pauses));
      for (const other of [jpeg, ...later].filter((one) => !one.equals(comparison.before))) {
        addToMask(comparison.mask, differingTiles(before, await decode(other, height)));
      }
    }
    const unstable = maskedShare(comparison.mask, before) > MAX_MASKED_SHARE;
    const failure = unstable
      ? new Unoptimizable('unstable-page', `At ${viewport} width.`)
      : await findFailure();
    if (failure?.reason !== 'needs-scripts' || !candidate.beforeScripts) return { ...comparison, failure };
    // The operator is shown what a visitor would have seen.
    const differing = differingTiles(
      await decode(comparison.before, VIEWPORTS[viewport].viewport.height),
      await decode(candidate.beforeScripts),
    );
    return { ...comparison, after: candidate.beforeScripts, differing, failure };
  }
}
