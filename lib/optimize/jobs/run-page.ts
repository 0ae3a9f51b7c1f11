import type { FailureReason } from '@/lib/contracts/reasons/optimizer';
import { splitTarget } from '@/lib/contracts/text/url';
import { sqlOf } from '@/lib/db/client';
import type { PageDetails } from '@/lib/optimize/plan/details';
import { Unoptimizable } from '@/lib/optimize/plan/plan';
import { applyResultSchema, APPLY_PATH, type ApplyCommand } from '@/lib/optimize/plan/protocol';
import { likeliestNext } from './navigation';
import { detailsFor, needsLayout, templateFor, type JobContext } from './optimize-page';
import { PageContext } from './page-context';
import type { Proxies } from './proxies';
import { type JobResult, type Job, MAX_ATTEMPTS } from './queue';
import type { SiteContext } from './site-context';
import { sourceOf } from './source-page';

export interface PageWork extends JobContext {
  siteContext: SiteContext;
  proxies: Proxies;
}

/** The failures which show that the optimised page is broken. Any other says nothing about the page. */
const PAGE_FAILURES: FailureReason[] = ['looks-different', 'new-console-error', 'new-failed-request'];

/** A difference is tried again soon, in case it was chance. A failure of the origin or the browser is given time. */
const SOON = [1, 3, 9];
const LATER = [5, 20, 80];

const BACK_OFF: Partial<Record<FailureReason, number[]>> = {
  'looks-different': SOON,
  'new-console-error': SOON,
  'new-failed-request': SOON,
  'needs-scripts': SOON,
  'unstable-page': SOON,
  timeout: LATER,
  'browser-failed': LATER,
  'origin-failed': LATER,
  'internal-error': LATER,
};

export function failed({ attempts }: Job, { reason, detail }: Unoptimizable): JobResult & { type: 'failed' } {
  return { type: 'failed', reason, detail, retryInSeconds: BACK_OFF[reason]?.[attempts - 1] };
}

/** One job: find the page's fingerprint, get or make its plan and its details, and hand those to the proxies. */
export async function runPage(work: PageWork, job: Job): Promise<JobResult> {
  const { siteContext, proxies, signal } = work;
  const { siteId, target, device } = job;
  const { path, query } = splitTarget(target);
  const page = siteContext.excludesPage(path, query) ? undefined : await sourceOf(work, job);
  if (!page) return { type: 'dropped' };
  const pageContext = await PageContext.of(siteContext, page);
  const { manifest, fingerprint: planId } = pageContext;
  const known = await templateFor(pageContext, work, job.attempts);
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
  // Images take far longer than the rest, so every page gets its template's plan first.
  if (needsLayout(known.plan) && job.planId === null)
    return sendToProxies(undefined, { type: 'postponed', planId });

  try {
    const { details, report } = await detailsFor(pageContext, work, known);
    const learns = known.plan.steps.includes('prefetch') && siteContext.site.settings.navigation.learn;
    const next = learns ? await likeliestNext(sqlOf(siteContext.db), job.id) : undefined;
    // The template's plan may still not fit this page's own policy.
    pageContext.rewritten(known.plan, details);
    const result: JobResult = {
      type: 'completed',
      planId,
      report: learns ? { ...report, next: next ?? null } : report,
    };
    return await sendToProxies(needsLayout(known.plan) || learns ? { ...details, next } : undefined, result);
  } catch (error) {
    if (!(error instanceof Unoptimizable) || !PAGE_FAILURES.includes(error.reason)) throw error;
    return sendToProxies(
      { ...(await pageContext.details({})), rejected: true },
      { ...failed(job, error), planId },
    );
  }
}
