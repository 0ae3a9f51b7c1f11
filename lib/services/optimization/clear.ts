import type { JobChoice, JobsChanged } from '@/lib/contracts/optimizer/optimization';
import { resultFlags } from '@/lib/optimize/plan/plan';
import { commitChange } from '@/lib/services/change';
import { audit, type ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';
import { FRESH_JOB } from './restart';
import { chosenJobs } from './rows';

/**
 * Forgets finished jobs, their templates and the verdicts on their scripts, and starts unfinished ones afresh.
 * When it answers, the pages are served as the origin sent them, still from the cache, and the next visit or preload
 * queues a new job. Other pages of a cleared template are queued at once.
 */
export async function clearJobs(
  context: ServiceContext,
  siteId: string,
  choice: JobChoice,
): Promise<JobsChanged> {
  const { result } = await commitChange(context, async ({ tx, purge }) => {
    const site = await requireSite(context, 'operate', siteId, tx);
    const where = await chosenJobs(tx, site, choice);
    const named =
      choice.urls &&
      (await tx.optimizationJob.findMany({
        where,
        select: { target: true, planId: true, scriptCheckId: true },
      }));
    const planIds = named?.flatMap(({ planId }) => planId ?? []);
    const { count: jobs } = await tx.optimizationJob.deleteMany({
      where: { ...where, state: { in: ['completed', 'failed'] } },
    });
    await tx.optimizationJob.updateMany({ where, data: FRESH_JOB });
    if (planIds) {
      await tx.optimizationJob.updateMany({
        // A job that failed at its first stage has no result to lose.
        where: { planId: { in: planIds }, NOT: { state: 'failed', stage: 'css' } },
        data: FRESH_JOB,
      });
    }
    const checkIds = named?.flatMap(({ scriptCheckId }) => scriptCheckId ?? []);
    await tx.scriptCheck.deleteMany({ where: { siteId, id: checkIds && { in: checkIds } } });
    await tx.pagePlan.deleteMany({ where: { siteId, id: planIds && { in: planIds } } });

    const own = named?.flatMap(({ target, planId }) => [
      resultFlags.ofPage(target),
      ...(planId ? [resultFlags.ofPlan(planId)] : []),
    ]);
    const flags = [...new Set(own ?? [resultFlags.all])];
    if (flags.length > 0)
      await purge([{ siteId, mode: 'delete', selector: { flags } }], 'optimiser results cleared');
    await audit(tx, context, { action: 'optimization.clear', siteId, detail: { ...choice, jobs } });
    return { jobs };
  });
  return result;
}
