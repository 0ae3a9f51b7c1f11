import type { FailureReason } from '@/lib/contracts/reasons/optimizer';
import { splitTarget } from '@/lib/contracts/text/url';
import { sqlOf } from '@/lib/db/client';
import type { PageDetails } from '@/lib/optimize/plan/details';
import { Unoptimizable } from '@/lib/optimize/plan/plan';
import { applyResultSchema, APPLY_PATH, type ApplyCommand } from '@/lib/optimize/plan/protocol';
import { PageContext } from '@/lib/optimize/site/page-context';
import type { SiteContext } from '@/lib/optimize/site/site-context';
import type { JobContext } from '@/lib/optimize/stages/in-progress';
import { type Allowance, laterStages, templateFor } from '@/lib/optimize/stages/optimize-page';
import { likeliestNext } from './navigation';
import type { Proxies } from './proxies';
import { type JobResult, type Job, MAX_ATTEMPTS } from './queue';
import { sourceOf } from './source-page';

export interface PageWork extends JobContext {
  siteContext: SiteContext;
  proxies: Proxies;
}

/** What has been converted by then is served, and other pages get a turn. */
const CONVERTING_MS = 10_000;
/** After this many attempts the layout or the scripts are left as they are, so that the stages after them can run. */
const STAGE_ATTEMPTS = 2;

/** A difference is tried again soon, in case it was chance. A failure of the origin or the browser is given time. */
const SOON = [1, 3, 9];
const LATER = [5, 20, 80];

const BACK_OFF: Partial<Record<FailureReason, number[]>> = {
  'looks-different': SOON,
  'new-console-error': SOON,
  'new-failed-request': SOON,
  timeout: LATER,
  'browser-failed': LATER,
  'origin-failed': LATER,
  'internal-error': LATER,
};

export function failed({ attempts }: Job, { reason, detail }: Unoptimizable): JobResult & { type: 'failed' } {
  return { type: 'failed', reason, detail, retryInSeconds: BACK_OFF[reason]?.[attempts - 1] };
}

function allowanceOf({ stage, attempts, reason, detail }: Job, { site }: SiteContext): Allowance {
  const hasFailed =
    attempts > STAGE_ATTEMPTS &&
    (reason === 'timeout' || reason === 'browser-failed' || reason === 'interrupted');
  return {
    upTo: stage,
    convertingMs: Math.min(CONVERTING_MS, site.settings.optimizer.timeoutSeconds * 500),
    givenUp: hasFailed ? new Unoptimizable(reason, detail ?? undefined) : undefined,
  };
}

/** One turn of a job: it does the work of the job's stage, and hands the proxies that and whatever else is known. */
export async function runPage(work: PageWork, job: Job): Promise<JobResult> {
  const { siteContext, proxies, signal } = work;
  const { siteId, target, device } = job;
  const { path, query } = splitTarget(target);
  const page = siteContext.excludesPage(path, query) ? undefined : await sourceOf(work, job);
  if (!page) return { type: 'dropped' };
  const pageContext = await PageContext.of(siteContext, page);
  const { manifest, fingerprint: planId } = pageContext;
  // A rejected template is tried again by the retries of its pages, not by each page's first attempt.
  const known = await templateFor(pageContext, work, Math.min(job.attempts, MAX_ATTEMPTS));
  const sendToProxies = async (details: PageDetails | undefined, result: JobResult): Promise<JobResult> => {
    const message: ApplyCommand = {
      siteId,
      target,
      device,
      kit: manifest,
      fingerprint: planId,
      plan: known.plan,
      details,
    };
    const answers = await proxies.ask(APPLY_PATH, message, applyResultSchema, signal);
    return answers.some(({ overtaken }) => overtaken) ? { type: 'postponed' } : result;
  };
  if (!known.plan) {
    const result = { ...failed(job, known.failure), planId };
    return sendToProxies(
      undefined,
      known.rejections >= MAX_ATTEMPTS ? { ...result, retryInSeconds: undefined } : result,
    );
  }
  const progress = await laterStages(pageContext, work, known, allowanceOf(job, siteContext));
  const { details, scriptCheckId } = progress;
  // The template's plan may still not fit this page's own policy.
  pageContext.rewritten(known.plan, details);
  if (progress.next)
    return sendToProxies(details, { type: 'advanced', stage: progress.next, planId, scriptCheckId });

  const { report } = progress;
  const [drop] = report.dropped;
  if (drop && report.steps.length === 0)
    return sendToProxies(undefined, {
      type: 'failed',
      reason: drop.reason,
      detail: drop.detail,
      planId,
      scriptCheckId,
    });
  const learns = known.plan.steps.includes('prefetch') && siteContext.site.settings.navigation.learn;
  const next = learns ? await likeliestNext(sqlOf(siteContext.db), job.id) : undefined;
  const hasDetails =
    details &&
    (learns || details.scripts || Object.keys({ ...details.placements, ...details.images }).length > 0);
  return sendToProxies(hasDetails ? { ...details, next } : undefined, {
    type: 'completed',
    planId,
    scriptCheckId,
    report: learns ? { ...report, next: next ?? null } : report,
  });
}
