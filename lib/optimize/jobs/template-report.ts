import { digest } from '@/lib/cache/digest';
import type { DroppedStep, PlanReport } from '@/lib/contracts/optimizer/optimization';
import type { OptimizerStep } from '@/lib/contracts/optimizer/steps';
import { addressOf } from '@/lib/optimize/html/addresses';
import { type CssPlan, EMPTY_PLAN, type Plan, type Unoptimizable } from '@/lib/optimize/plan/plan';
import type { CheckResult } from '@/lib/optimize/verify/browser-check';
import { storable } from '@/lib/text/sql';
import type { CandidatePlan } from './build-plan';
import type { PageContext } from './page-context';

/** The result of trying some steps. */
export interface Trial {
  candidate?: CandidatePlan;
  css?: CssPlan;
  notes?: string[];
  /** Absent when nothing was rendered. */
  verdict?: CheckResult;
  failure?: Unoptimizable;
}

/** The outcome for one fingerprint. */
export interface TemplateResult {
  plan: Plan;
  /** Set when no step passed. */
  failure?: Unoptimizable;
  report: PlanReport;
  assets: Map<string, { type: string; bytes: Buffer }>;
  bytesBefore: number;
  bytesAfter: number;
}

export function describeDrop({
  step,
  failure,
}: {
  step: OptimizerStep;
  failure: Unoptimizable;
}): DroppedStep {
  return { step, reason: failure.reason, detail: failure.detail && storable(failure.detail).slice(0, 500) };
}

/** Puts a trial into the form in which it is kept for the operator. */
export async function describeTemplate(
  { outline, stylesheets: read }: PageContext,
  { candidate, css, notes = [], verdict, failure }: Trial,
  dropped: (Trial & { step: OptimizerStep; failure: Unoptimizable })[],
): Promise<TemplateResult> {
  const assets: TemplateResult['assets'] = new Map();
  const keep = (type: string, bytes: Buffer): string => {
    const hash = digest(bytes);
    assets.set(hash, { type, bytes });
    return hash;
  };
  const screenshotsOf = async (one: CheckResult | undefined): Promise<PlanReport['pictures']> =>
    ((await one?.pictures()) ?? []).map(({ viewport, before, after, difference }) => ({
      viewport,
      before: keep('image/jpeg', before),
      after: keep('image/jpeg', after),
      difference: keep('image/jpeg', difference),
    }));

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
    const kept = inlined === undefined ? undefined : keep('text/css', Buffer.from(inlined));
    return { url: url.href, bytesBefore: before, bytesAfter: after, css: kept, reason: why?.reason, detail };
  });
  const drops = await Promise.all(
    dropped.map(async (one) => ({ ...describeDrop(one), pictures: await screenshotsOf(one.verdict) })),
  );
  const savings = {
    ...candidate?.savings,
    css: bytesAfter === bytesBefore ? undefined : { before: bytesBefore, after: bytesAfter },
  };
  return {
    plan: { ...(candidate?.plan ?? EMPTY_PLAN), css },
    failure,
    report: { sheets: stylesheets, pictures: await screenshotsOf(verdict), notes, dropped: drops, savings },
    ...{ assets, bytesBefore, bytesAfter },
  };
}
