import type { PageReport, PlanReport } from '@/lib/contracts/optimizer/optimization';
import { type Stage, stageNames } from '@/lib/contracts/optimizer/stages';
import { minifyHtml } from '@/lib/optimize/html/minify';
import type { PageDetails } from '@/lib/optimize/plan/details';
import { mediaFingerprintOf } from '@/lib/optimize/plan/element-paths';
import type { Plan, Unoptimizable } from '@/lib/optimize/plan/plan';
import type { PageContext } from '@/lib/optimize/site/page-context';
import { totalOf } from './build-plan';
import { checkTemplate } from './css-stage';
import { PageImages } from './image-stage';
import type { JobContext } from './in-progress';
import { layoutFor } from './layout-stage';
import { scriptsFor } from './script-stage';
import { type StoredTemplate, loadTemplate, saveTemplate } from './templates';

const MAX_SKIPPED_LISTED = 50;

/** How much work may be done now. The results of later stages are used only where they exist already. */
export interface Allowance {
  upTo: Stage;
  /** How long images may be converted for. */
  convertingMs: number;
  /** The stage `upTo` has failed too often, for this reason, and is to be left out. */
  givenUp?: Unoptimizable;
}

/** A page's results so far. It has a report when it is done, and otherwise the stage that is next. */
export type PageProgress = { details?: PageDetails; scriptCheckId?: string } & (
  { next: Stage } | { next?: undefined; report: PageReport }
);

/** A template that has been rejected `tolerated` times is not tried again. */
export function templateFor(
  pageContext: PageContext,
  { checks, signal }: JobContext,
  tolerated: number,
): Promise<StoredTemplate> {
  return checks.share(pageContext.fingerprint, async () => {
    const known = await loadTemplate(pageContext);
    if (known && (known.plan || known.rejections >= tolerated)) return known;
    return saveTemplate(pageContext, await checkTemplate(pageContext, signal));
  });
}

/** Takes a page that has its template's plan through the other stages, as far as it may. */
export async function laterStages(
  pageContext: PageContext,
  job: JobContext,
  { plan, report }: { plan: Plan; report: PlanReport },
  { upTo, convertingMs, givenUp }: Allowance,
): Promise<PageProgress> {
  const allowed = (stage: Stage): [JobContext?, Unoptimizable?] =>
    stageNames.indexOf(stage) > stageNames.indexOf(upTo) ? [] : [job, stage === upTo ? givenUp : undefined];
  const layout = await layoutFor(pageContext, ...allowed('layout'));
  if (!layout) return { next: 'layout' };
  const shape = mediaFingerprintOf(pageContext.fingerprint, pageContext.elementPaths);
  const placed: PageDetails = { shape, placements: layout.placements, images: {} };
  const scripts = await scriptsFor(pageContext, { plan, details: placed }, ...allowed('scripts'));
  if (!scripts) return { next: 'scripts', details: placed };

  const until = upTo === 'images' ? Date.now() + convertingMs : 0;
  const { images, stylesheets, converted, skipped, isComplete } = await PageImages.of(
    pageContext,
    plan,
    layout,
    () => Date.now() < until && !job.signal.aborted,
  );
  const progress = {
    details: { ...placed, scripts: scripts.plan, images, stylesheets },
    scriptCheckId: scripts.id,
  };
  if (!isComplete) return { ...progress, next: 'images' };

  const { html } = pageContext.page;
  const ofTemplate = report.dropped
    .filter(({ step }) => step !== 'scripts')
    .map(({ pictures, ...drop }) => drop);
  const dropped = [...ofTemplate, ...layout.dropped, ...scripts.dropped];
  return {
    ...progress,
    report: {
      steps: pageContext.siteContext.steps.filter((step) => !dropped.some((drop) => drop.step === step)),
      dropped,
      scripts: scripts.report,
      savings: {
        ...report.savings,
        html: plan.steps.includes('minifyHtml')
          ? { before: html.length, after: minifyHtml(html, new Set(plan.keepsSpace)).length }
          : undefined,
        images: totalOf(converted.values()),
      },
      skipped: [...skipped].slice(0, MAX_SKIPPED_LISTED).map(([address, reason]) => ({ address, reason })),
    },
  };
}
