import type { ViewportName } from '@/lib/contracts/optimizer/optimization';
import type { FailureReason } from '@/lib/contracts/reasons/optimizer';
import type { HtmlPage } from '@/lib/optimize/html/outline';
import { Unoptimizable } from '@/lib/optimize/plan/plan';
import {
  type ContentDifference,
  describeDifferences,
  isUnfinished,
  navigationDifference,
  newError,
  newFailedRequest,
  pageDifference,
  screenDifferences,
  shiftDifference,
  tapDifference,
} from './differences';
import { type AtRest, type InUse, type Observation, observeAtRest, observeInUse } from './observe';
import { differingShare } from './screenshots';
import type { Tab } from '@/lib/optimize/browser/tab';

/** Structure misses what a pseudo-element or a canvas draws, so this much of the screen may not differ either. */
const MAX_DIFFERING_SHARE = 0.1;

/** How many of the candidate's scripts wait for an interaction: `none` as in the original, `none, later` if they all run but later than they did. */
export type Waiting = 'all' | 'some' | 'none, later' | 'none';

export interface Verdict {
  viewport: ViewportName;
  failure?: Unoptimizable;
  /** How the screen differs with no interaction. */
  differences: ContentDifference[];
  isUnfinished: boolean;
  /** Its layout shifts more than the original's. */
  shifts: boolean;
  /** Screenshots above the fold. */
  before: Buffer;
  after: Buffer;
}

/** Holds what was observed of an original page in one tab, against which any number of candidates can be checked. */
export class Comparison {
  readonly #originals: [Observation, ...Observation[]];

  constructor(
    private readonly tab: Tab,
    private readonly page: HtmlPage,
    original: Observation,
  ) {
    this.#originals = [original];
  }

  /** A difference fails the candidate only if a second load of the original does not show it too. */
  async check(html: Buffer, waiting: Waiting): Promise<Verdict> {
    // With no script running, nothing is left to chance, and what a moving part would hide must not be excused.
    const mayBeChance = waiting !== 'all' && this.#originals.length === 1;
    const [atRest, inUse] = await this.tab.visit({ ...this.page, html }, async (visit) => {
      const seen = await observeAtRest(visit);
      const isHopeless = !mayBeChance && (await this.#judge(seen, undefined, waiting)).failure;
      return [seen, isHopeless ? undefined : await observeInUse(visit, this.#controls())] as const;
    });
    const verdict = await this.#judge(atRest, inUse, waiting);
    if (!verdict.failure || !inUse || this.#originals.length > 1) return verdict;
    this.#originals.push(
      await this.tab.visit(this.page, async (visit) => ({
        ...(await observeAtRest(visit)),
        ...(await observeInUse(visit, this.#controls())),
      })),
    );
    return this.#judge(atRest, inUse, waiting);
  }

  #controls(): Observation['taps'][number]['control'][] {
    return this.#originals[0].taps.map(({ control }) => control);
  }

  async #judge(atRest: AtRest, inUse: InUse | undefined, waiting: Waiting): Promise<Verdict> {
    const [originals, { viewport }] = [this.#originals, this.tab];
    const [before, after] = [originals[0].screenshot, atRest.screenshot];
    const waits = waiting === 'all' || waiting === 'some';
    const differences = screenDifferences(waiting === 'all' ? [originals[0]] : originals, atRest, !waits);
    const share = waiting === 'all' && differences.length === 0 ? await differingShare(before, after) : 0;
    const onScreen =
      navigationDifference(originals, atRest) ??
      describeDifferences(differences) ??
      (share > MAX_DIFFERING_SHARE ? `${Math.round(100 * share)}% of the screen differs` : undefined);
    const shift = waiting === 'none' || waiting === 'all' ? undefined : shiftDifference(originals, atRest);
    const findings: [FailureReason, string | undefined][] = [
      [waits ? 'needs-scripts' : 'looks-different', onScreen],
      ['looks-different', shift],
      ['new-console-error', newError(originals, atRest)],
      ['new-failed-request', newFailedRequest(originals, atRest)],
      ['acts-different', inUse && tapDifference(originals, inUse)],
      ['looks-different', inUse && pageDifference(originals, inUse)],
    ];
    const [reason, detail] = findings.find(([, found]) => found !== undefined) ?? [];
    const failure = reason && new Unoptimizable(reason, `At ${viewport} width: ${detail}`);
    return {
      viewport,
      failure,
      differences,
      isUnfinished: isUnfinished(originals[0], atRest),
      shifts: shift !== undefined,
      before,
      after,
    };
  }
}
