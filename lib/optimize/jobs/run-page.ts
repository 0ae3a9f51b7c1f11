import type { FailureReason } from '@/lib/contracts/reasons/optimizer';
import { splitTarget } from '@/lib/contracts/text/url';
import { sqlOf } from '@/lib/db/client';
import type { Details } from '@/lib/optimize/plan/details';
import { Unoptimizable } from '@/lib/optimize/plan/plan';
import { appliedSchema, APPLY_PATH, type Offer } from '@/lib/optimize/plan/protocol';
import { likeliestNext } from './navigation';
import { detailsFor, needsLayout, templateFor, type Turn } from './optimize-page';
import type { Proxies } from './proxies';
import { type Ending, type Job, MAX_ATTEMPTS } from './queue';
import { sourceOf } from './source-page';
import { Subject } from './subject';
import type { Workshop } from './workshop';

export interface PageWork extends Turn {
  workshop: Workshop;
  proxies: Proxies;
}

/** What the browser holds against a page. Any other failure says nothing about it. */
const FAULTS: FailureReason[] = ['looks-different', 'new-console-error', 'new-failed-request'];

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

export function failed({ attempts }: Job, { reason, detail }: Unoptimizable): Ending & { type: 'failed' } {
  return { type: 'failed', reason, detail, retryInSeconds: BACK_OFF[reason]?.[attempts - 1] };
}

/** One job: find the page's fingerprint, get or make its plan and its details, and hand those to the proxies. */
export async function runPage(work: PageWork, job: Job): Promise<Ending> {
  const { workshop, proxies, signal } = work;
  const { siteId, target, device } = job;
  const { path, query } = splitTarget(target);
  const page = workshop.excludesPage(path, query) ? undefined : await sourceOf(work, job);
  if (!page) return { type: 'dropped' };
  const subject = await Subject.of(workshop, page);
  const { kit, fingerprint: planId } = subject;
  const known = await templateFor(subject, work, job.attempts);
  const offer = async (details: Details | undefined, ending: Ending): Promise<Ending> => {
    const message: Offer = { siteId, target, device, kit, fingerprint: planId, plan: known.plan, details };
    const answers = await proxies.ask(APPLY_PATH, message, appliedSchema, signal);
    return answers.some(({ overtaken }) => overtaken) ? { type: 'postponed' } : ending;
  };
  if (!known.plan) {
    const ending = { ...failed(job, known.failure), planId };
    return offer(
      undefined,
      known.rejections >= MAX_ATTEMPTS ? { ...ending, retryInSeconds: undefined } : ending,
    );
  }
  // Images take far longer than the rest, so every page gets its template's plan first.
  if (needsLayout(known.plan) && job.planId === null) return offer(undefined, { type: 'postponed', planId });

  try {
    const { details, report } = await detailsFor(subject, work, known);
    const learns = known.plan.steps.includes('prefetch') && workshop.site.settings.navigation.learn;
    const next = learns ? await likeliestNext(sqlOf(workshop.db), job.id) : undefined;
    // The template's plan may still not fit this page's own policy.
    subject.rewritten(known.plan, details);
    const ending: Ending = {
      type: 'completed',
      planId,
      report: learns ? { ...report, next: next ?? null } : report,
    };
    return await offer(needsLayout(known.plan) || learns ? { ...details, next } : undefined, ending);
  } catch (error) {
    if (!(error instanceof Unoptimizable) || !FAULTS.includes(error.reason)) throw error;
    return offer({ ...(await subject.details({})), rejected: true }, { ...failed(job, error), planId });
  }
}
