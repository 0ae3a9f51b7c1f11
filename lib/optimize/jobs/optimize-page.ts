import type { PageReport, PlanReport } from '@/lib/contracts/optimizer/optimization';
import { minifyHtml } from '@/lib/optimize/html/minify';
import { LAYOUT_STEPS, layoutKey } from '@/lib/optimize/media/place';
import type { PageDetails } from '@/lib/optimize/plan/details';
import type { Plan } from '@/lib/optimize/plan/plan';
import { totalOf } from './build-plan';
import { checkTemplate } from './check-template';
import { type Layout, layoutFor } from './layouts';
import type { PageContext } from './page-context';
import { MAX_ATTEMPTS } from './queue';
import { type StoredTemplate, loadTemplate, saveTemplate } from './templates';

const MAX_SKIPPED_LISTED = 50;

/** The browser checks in progress, so that pages of one template, or of one layout, share a single check. */
export interface ChecksInProgress {
  templates: Map<string, Promise<StoredTemplate>>;
  layouts: Map<string, Promise<Layout>>;
}

export interface JobContext {
  checks: ChecksInProgress;
  signal: AbortSignal;
}

function shared<Result>(
  inProgress: Map<string, Promise<Result>>,
  id: string,
  obtain: () => Promise<Result>,
): Promise<Result> {
  // What stopped another page, such as its own time limit, need not stop this one.
  const joined = inProgress.get(id)?.catch(() => shared(inProgress, id, obtain));
  if (joined) return joined;
  const own = obtain().finally(() => inProgress.delete(id));
  inProgress.set(id, own);
  return own;
}

/** A rejected template is tried again by the retries of its pages, not by each page's first attempt. */
export function templateFor(
  pageContext: PageContext,
  { checks, signal }: JobContext,
  attempts: number,
): Promise<StoredTemplate> {
  return shared(checks.templates, pageContext.fingerprint, async () => {
    const known = await loadTemplate(pageContext);
    if (known && (known.plan || known.rejections >= Math.min(attempts, MAX_ATTEMPTS))) return known;
    return saveTemplate(pageContext, await checkTemplate(pageContext, signal));
  });
}

export function needsLayout({ steps }: Plan): boolean {
  return steps.some((step) => LAYOUT_STEPS.includes(step));
}

/** Finds what is to be done to a page's own media under its template's plan, and sums up both. */
export async function detailsFor(
  pageContext: PageContext,
  { checks, signal }: JobContext,
  { plan, report }: { plan: Plan; report: PlanReport },
): Promise<{ details: PageDetails; report: PageReport }> {
  let layout: Layout = { placements: {}, dropped: [] };
  if (needsLayout(plan)) {
    const steps = plan.steps.filter((step) => LAYOUT_STEPS.includes(step));
    const id = layoutKey(await pageContext.pageMedia(), pageContext.fingerprint, steps);
    layout = await shared(checks.layouts, id, () => layoutFor(pageContext, { id, plan, steps }, signal));
  }
  const details = await pageContext.details(layout.placements);

  const { html } = pageContext.page;
  const { images } = report.savings;
  const ofStylesheets = images ? [{ bytesBefore: images.before, bytesAfter: images.after }] : [];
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
        images: totalOf([...ofStylesheets, ...pageContext.converted.values()]),
      },
      skipped: [...pageContext.skipped]
        .slice(0, MAX_SKIPPED_LISTED)
        .map(([address, reason]) => ({ address, reason })),
    },
  };
}
