import { type ViewportName, viewportSchema } from '@/lib/contracts/optimization';
import type { Page } from '@/lib/optimize/html/outline';
import { Unoptimizable } from '@/lib/optimize/plan/plan';
import { decode, shown, shownWithMarks } from './pictures';
import { addToMask, differingTiles, maskedShare, type Tiles, topOf } from './pixels';
import { type Render, type Stage, Tab, VIEWPORTS } from './render';

/** Stray pixels at the edge of a scaled image are not a difference. A missing one-pixel border is. */
const TOLERATED_PIXELS = 12;
/** Further renders of the original, each with more pictures at uneven pauses (ms), so that none keeps step with a carousel. */
const SECOND_LOOKS = [
  [230, 470],
  [130, 610, 350],
];
/** A carousel can fill most of a short page. Past this, too little is left to compare. */
const MAX_MASKED_SHARE = 0.9;

/** How much of a candidate has to match. Only a whole page is also held to the original's errors and requests. */
export type Scope = 'whole-page' | 'first-screen';

interface View {
  tab: Tab;
  originals: [Render, ...Render[]];
}

interface Comparison {
  viewport: ViewportName;
  before: Buffer;
  after: Buffer;
  differing: Tiles;
  mask: Set<number>;
  failure?: Unoptimizable;
}

export interface Verdict {
  failure?: Unoptimizable;
  /** JPEGs, made when asked for. */
  pictures(): Promise<{ viewport: ViewportName; before: Buffer; after: Buffer; difference: Buffer }[]>;
}

/** Numbers and hashes in a message differ from load to load. */
function gist(message: string): string {
  return message.replace(/[\w+/=-]*\d[\w+/=-]*/g, '#');
}

function newFault(originals: Render[], candidate: Render, viewport: ViewportName): Unoptimizable | undefined {
  const known = new Set(originals.flatMap(({ errors }) => [...errors].map(gist)));
  const error = [...candidate.errors].find((message) => !known.has(gist(message)));
  if (error !== undefined) return new Unoptimizable('new-console-error', `At ${viewport} width: ${error}`);
  const address = [...candidate.traffic.failures].find(
    (one) => !originals.some(({ traffic }) => traffic.failures.has(one)),
  );
  return address === undefined
    ? undefined
    : new Unoptimizable('new-failed-request', `At ${viewport} width: ${address}`);
}

function sizeFault(originals: Render[], { size }: Render, viewport: ViewportName): Unoptimizable | undefined {
  const sizes = new Set(originals.map((original) => `${original.size.width} × ${original.size.height}`));
  const own = `${size.width} × ${size.height}`;
  if (sizes.size > 1 || sizes.has(own)) return undefined;
  return new Unoptimizable(
    'looks-different',
    `At ${viewport} width the page is ${own} pixels, not ${[...sizes].join('')}.`,
  );
}

function pixelFault({ differing, mask, viewport }: Comparison): Unoptimizable | undefined {
  const unexplained = [...differing].filter(([tile]) => !mask.has(tile));
  const pixels = unexplained.reduce((sum, [, count]) => sum + count, 0);
  if (pixels <= TOLERATED_PIXELS) return undefined;
  const top = topOf(unexplained[0]?.[0] ?? 0);
  return new Unoptimizable(
    'looks-different',
    `At ${viewport} width ${pixels.toLocaleString('en')} pixels differ, from ${top} px down.`,
  );
}

/** Holds the renders of one original page, against which any number of optimised candidates can be checked. */
export class Proof {
  private constructor(
    private readonly page: Page,
    private readonly views: Record<ViewportName, View>,
  ) {}

  static async begin(stage: Stage, page: Page): Promise<Proof> {
    const view = async (viewport: ViewportName): Promise<View> => {
      const tab = await Tab.open(stage, viewport);
      return { tab, originals: [await tab.render(page)] };
    };
    const [phone, desktop] = await Promise.all([view('phone'), view('desktop')]);
    return new Proof(page, { phone, desktop });
  }

  get originals(): Render[] {
    return Object.values(this.views).flatMap(({ originals }) => originals);
  }

  async check(html: Buffer, scope: Scope): Promise<Verdict> {
    const comparisons = await Promise.all(
      viewportSchema.options.map((viewport) => this.#compare(html, viewport, scope)),
    );
    const picturesOf = async ({
      viewport,
      before,
      after,
      differing,
      mask,
    }: Comparison): Promise<Awaited<ReturnType<Verdict['pictures']>>[number]> => {
      const original = await shown(before);
      const difference = await shownWithMarks(after, differing, mask);
      return {
        viewport,
        before: original,
        after: after.equals(before) ? original : await shown(after),
        difference,
      };
    };
    return {
      failure: comparisons.find(({ failure }) => failure)?.failure,
      pictures: () => Promise.all(comparisons.map(picturesOf)),
    };
  }

  /** A difference is held against the candidate only if more renders of the original do not show it too. */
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
    const fault = (): Unoptimizable | undefined =>
      pixelFault(comparison) ??
      (isWhole
        ? (sizeFault(originals, candidate, viewport) ?? newFault(originals, candidate, viewport))
        : undefined);
    if (candidate.jpeg.equals(comparison.before) && !fault()) return comparison;

    const height = isWhole ? Infinity : VIEWPORTS[viewport].viewport.height;
    const before = await decode(comparison.before, height);
    comparison.differing = differingTiles(before, await decode(candidate.jpeg, height));
    for (const [index, pauses] of SECOND_LOOKS.entries()) {
      if (!fault()) break;
      const { jpeg, later } = (originals[index + 1] ??= await tab.render(this.page, pauses));
      for (const other of [jpeg, ...later].filter((one) => !one.equals(comparison.before))) {
        addToMask(comparison.mask, differingTiles(before, await decode(other, height)));
      }
    }
    const unstable = maskedShare(comparison.mask, before) > MAX_MASKED_SHARE;
    return {
      ...comparison,
      failure: unstable ? new Unoptimizable('unstable-page', `At ${viewport} width.`) : fault(),
    };
  }
}
