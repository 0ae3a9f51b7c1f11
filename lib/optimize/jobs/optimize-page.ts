import type { PageReport, PlanReport } from '@/lib/contracts/optimizer/optimization';
import { minifyHtml } from '@/lib/optimize/html/minify';
import { LAYOUT_STEPS, layoutKey } from '@/lib/optimize/media/place';
import type { Details } from '@/lib/optimize/plan/details';
import type { Plan } from '@/lib/optimize/plan/plan';
import { totalOf } from './draw-plan';
import { type Layout, layoutFor } from './layouts';
import { proveTemplate } from './prove-template';
import { MAX_ATTEMPTS } from './queue';
import type { Subject } from './subject';
import { type Known, loadTemplate, saveTemplate } from './templates';

const MAX_SKIPPED_LISTED = 50;

/** The proofs under way, so that pages of one template, or of one layout, wait for one. */
export interface Proving {
  templates: Map<string, Promise<Known>>;
  layouts: Map<string, Promise<Layout>>;
}

export interface Turn {
  proving: Proving;
  signal: AbortSignal;
}

function shared<Result>(
  underWay: Map<string, Promise<Result>>,
  id: string,
  obtain: () => Promise<Result>,
): Promise<Result> {
  // What stopped another page, such as its own time limit, need not stop this one.
  const joined = underWay.get(id)?.catch(() => shared(underWay, id, obtain));
  if (joined) return joined;
  const own = obtain().finally(() => underWay.delete(id));
  underWay.set(id, own);
  return own;
}

/** A rejected template is tried again by the retries of its pages, not by each page's first attempt. */
export function templateFor(subject: Subject, { proving, signal }: Turn, attempts: number): Promise<Known> {
  return shared(proving.templates, subject.fingerprint, async () => {
    const known = await loadTemplate(subject);
    if (known && (known.plan || known.rejections >= Math.min(attempts, MAX_ATTEMPTS))) return known;
    return saveTemplate(subject, await proveTemplate(subject, signal));
  });
}

export function needsLayout({ steps }: Plan): boolean {
  return steps.some((step) => LAYOUT_STEPS.includes(step));
}

/** Finds what is to be done to a page's own media under its template's plan, and sums up both. */
export async function detailsFor(
  subject: Subject,
  { proving, signal }: Turn,
  { plan, report }: { plan: Plan; report: PlanReport },
): Promise<{ details: Details; report: PageReport }> {
  let layout: Layout = { placements: {}, dropped: [] };
  if (needsLayout(plan)) {
    const steps = plan.steps.filter((step) => LAYOUT_STEPS.includes(step));
    const id = layoutKey(await subject.scene(), subject.fingerprint, steps);
    layout = await shared(proving.layouts, id, () => layoutFor(subject, { id, plan, steps }, signal));
  }
  const details = await subject.details(layout.placements);

  const { html } = subject.page;
  const { images } = report.savings;
  const ofSheets = images ? [{ bytesBefore: images.before, bytesAfter: images.after }] : [];
  const dropped = [...report.dropped.map(({ pictures, ...drop }) => drop), ...layout.dropped];
  return {
    details,
    report: {
      steps: plan.steps.filter((step) => !dropped.some((drop) => drop.step === step)),
      dropped,
      savings: {
        ...report.savings,
        html: plan.steps.includes('minifyHtml')
          ? { before: html.length, after: minifyHtml(html, new Set(plan.keepsSpace)).length }
          : undefined,
        images: totalOf([...ofSheets, ...subject.converted.values()]),
      },
      skipped: [...subject.skipped]
        .slice(0, MAX_SKIPPED_LISTED)
        .map(([address, reason]) => ({ address, reason })),
    },
  };
}
