import { digest } from '@/lib/cache/digest';
import type { PlanReport } from '@/lib/contracts/optimizer/optimization';
import { addressOf } from '@/lib/optimize/html/addresses';
import { EMPTY_PLAN, type Plan, type Unoptimizable } from '@/lib/optimize/plan/plan';
import type { PageContext } from '@/lib/optimize/site/page-context';
import type { Verdict } from '@/lib/optimize/verify/comparison';
import { differenceImage, scaledDown } from '@/lib/optimize/verify/screenshots';
import { storable } from '@/lib/text/sql';
import type { CandidatePlan } from './build-plan';
import { describeDrop, type Drop } from './dropping';

/** A plan that was tried. */
export interface Trial {
  candidate?: CandidatePlan;
  /** Absent when nothing was rendered. */
  verdict?: Verdict;
  failure?: Unoptimizable;
}

export type TemplateDrop = Trial & Drop;
export type Assets = Map<string, { type: string; bytes: Buffer }>;

/** The outcome for one fingerprint. */
export interface TemplateResult {
  plan: Plan;
  /** Set when no step passed. */
  failure?: Unoptimizable;
  report: PlanReport;
  assets: Assets;
  bytesBefore: number;
  bytesAfter: number;
}

function keep(assets: Assets, type: string, bytes: Buffer): string {
  const hash = digest(bytes);
  assets.set(hash, { type, bytes });
  return hash;
}

/** Adds each verdict's screenshots to `assets`, and gives their hashes. */
export function picturesOf(
  assets: Assets,
  verdicts: (Verdict | undefined)[],
): Promise<PlanReport['pictures']> {
  return Promise.all(
    verdicts
      .filter((verdict) => verdict !== undefined)
      .map(async ({ viewport, before, after }) => ({
        viewport,
        before: keep(assets, 'image/jpeg', await scaledDown(before)),
        after: keep(assets, 'image/jpeg', await scaledDown(after)),
        difference: keep(assets, 'image/jpeg', await differenceImage(before, after)),
      })),
  );
}

/** Puts a trial into the form in which it is kept for the operator. */
export async function describeTemplate(
  { outline, stylesheets: read }: PageContext,
  { candidate, verdict, failure }: Trial,
  dropped: TemplateDrop[],
): Promise<TemplateResult> {
  const assets: Assets = new Map();
  const [css, notes] = [candidate?.plan.css, candidate?.css?.notes ?? []];
  let [bytesBefore, bytesAfter] = [0, css?.fallback.length ?? 0];
  const stylesheets = outline.stylesheets.map(({ url, media }, index) => {
    const why = (candidate?.css?.stylesheets ?? read)[index];
    const inlined = css?.sheets[index] ?? undefined;
    const before = read[index]?.stylesheet?.bytes ?? 0;
    const after = inlined?.length ?? candidate?.stylesheetBytes[addressOf(url, outline.url)];
    const blocks = media?.trim().toLowerCase() !== 'print';
    bytesBefore += blocks ? before : 0;
    bytesAfter += blocks || inlined !== undefined ? (after ?? before) : 0;
    const detail = why?.reason && why.detail ? storable(why.detail) : undefined;
    const kept = inlined === undefined ? undefined : keep(assets, 'text/css', Buffer.from(inlined));
    return { url: url.href, bytesBefore: before, bytesAfter: after, css: kept, reason: why?.reason, detail };
  });
  const drops = await Promise.all(
    dropped.map(async (one) => ({ ...describeDrop(one), pictures: await picturesOf(assets, [one.verdict]) })),
  );
  const savings = {
    ...candidate?.savings,
    css: bytesAfter === bytesBefore ? undefined : { before: bytesBefore, after: bytesAfter },
  };
  return {
    plan: candidate?.plan ?? EMPTY_PLAN,
    failure,
    report: {
      sheets: stylesheets,
      pictures: await picturesOf(assets, [verdict]),
      notes,
      dropped: drops,
      savings,
    },
    ...{ assets, bytesBefore, bytesAfter },
  };
}
