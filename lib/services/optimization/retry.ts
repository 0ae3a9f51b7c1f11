import type { JobChoice, JobsChanged } from '@/lib/contracts/optimizer/optimization';
import { audit, type ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';
import { chosenJobs } from './rows';

/** Gives failed jobs, and the templates that failed them, a fresh set of attempts. */
export function retryJobs(context: ServiceContext, siteId: string, choice: JobChoice): Promise<JobsChanged> {
  return context.db.$transaction(async (tx) => {
    const site = await requireSite(context, 'operate', siteId, tx);
    const where = { ...(await chosenJobs(tx, site, choice)), state: 'failed' };
    await tx.pagePlan.updateMany({ where: { siteId, jobs: { some: where } }, data: { rejections: 0 } });
    const failed = await tx.optimizationJob.findMany({
      where,
      select: { scriptCheckId: true },
      distinct: 'scriptCheckId',
    });
    await tx.scriptCheck.deleteMany({
      where: { siteId, id: { in: failed.flatMap(({ scriptCheckId }) => scriptCheckId ?? []) } },
    });
    const data = { state: 'pending', attempts: 0, reason: null, detail: null };
    const { count: jobs } = await tx.optimizationJob.updateMany({ where, data });
    await audit(tx, context, { action: 'optimization.retry', siteId, detail: { ...choice, jobs } });
    return { jobs };
  });
}
