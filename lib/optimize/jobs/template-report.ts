import { digest } from '@/lib/cache/request/cookies';
import type { DroppedStep, PlanReport } from '@/lib/contracts/optimizer/optimization';
import type { Step } from '@/lib/contracts/optimizer/steps';
import { addressOf } from '@/lib/optimize/html/addresses';
import { type CssPlan, EMPTY_PLAN, type Plan, type Unoptimizable } from '@/lib/optimize/plan/plan';
import type { Verdict } from '@/lib/optimize/verify/proof';
import { storable } from '@/lib/text/sql';
import type { DrawnPlan } from './draw-plan';
import type { Subject } from './subject';

/** What came of trying some steps. */
export interface Trial {
  drawn?: DrawnPlan;
  css?: CssPlan;
  notes?: string[];
  /** Absent when nothing was rendered. */
  verdict?: Verdict;
  failure?: Unoptimizable;
}

/** The outcome for one fingerprint. */
export interface Template {
  plan: Plan;
  /** Set when no step passed. */
  failure?: Unoptimizable;
  report: PlanReport;
  assets: Map<string, { type: string; bytes: Buffer }>;
  bytesBefore: number;
  bytesAfter: number;
}

export function describeDrop({ step, failure }: { step: Step; failure: Unoptimizable }): DroppedStep {
  return { step, reason: failure.reason, detail: failure.detail && storable(failure.detail).slice(0, 500) };
}

/** Puts a trial into the form in which it is kept for the operator. */
export async function describeTemplate(
  { outline, sheets: read }: Subject,
  { drawn, css, notes = [], verdict, failure }: Trial,
  dropped: (Trial & { step: Step; failure: Unoptimizable })[],
): Promise<Template> {
  const assets: Template['assets'] = new Map();
  const keep = (type: string, bytes: Buffer): string => {
    const hash = digest(bytes);
    assets.set(hash, { type, bytes });
    return hash;
  };
  const picturesOf = async (one: Verdict | undefined): Promise<PlanReport['pictures']> =>
    ((await one?.pictures()) ?? []).map(({ viewport, before, after, difference }) => ({
      viewport,
      before: keep('image/jpeg', before),
      after: keep('image/jpeg', after),
      difference: keep('image/jpeg', difference),
    }));

  let [bytesBefore, bytesAfter] = [0, css?.fallback.length ?? 0];
  const sheets = outline.sheets.map(({ url, media }, index) => {
    const why = (drawn?.css?.sheets ?? read)[index];
    const inlined = css?.sheets[index] ?? undefined;
    const before = read[index]?.sheet?.bytes ?? 0;
    const after = inlined?.length ?? drawn?.sheetBytes[addressOf(url, outline.url)];
    const blocks = media?.trim().toLowerCase() !== 'print';
    bytesBefore += blocks ? before : 0;
    bytesAfter += blocks || inlined !== undefined ? (after ?? before) : 0;
    const detail = why?.reason && why.detail ? storable(why.detail) : undefined;
    const kept = inlined === undefined ? undefined : keep('text/css', Buffer.from(inlined));
    return { url: url.href, bytesBefore: before, bytesAfter: after, css: kept, reason: why?.reason, detail };
  });
  const drops = await Promise.all(
    dropped.map(async (one) => ({ ...describeDrop(one), pictures: await picturesOf(one.verdict) })),
  );
  const savings = {
    ...drawn?.savings,
    css: bytesAfter === bytesBefore ? undefined : { before: bytesBefore, after: bytesAfter },
  };
  return {
    plan: { ...(drawn?.plan ?? EMPTY_PLAN), css },
    failure,
    report: { sheets, pictures: await picturesOf(verdict), notes, dropped: drops, savings },
    ...{ assets, bytesBefore, bytesAfter },
  };
}
