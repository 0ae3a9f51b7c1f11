import { isSerialId } from '@/lib/contracts/api/ids';
import { ProblemError } from '@/lib/contracts/api/problem';
import { type JobDetail, planReportSchema } from '@/lib/contracts/optimizer/optimization';
import type { ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';
import { presentJob, stagesOf } from './rows';

export async function getJob(context: ServiceContext, siteId: string, id: string): Promise<JobDetail> {
  const site = await requireSite(context, 'view', siteId);
  const row = isSerialId(id)
    ? await context.db.optimizationJob.findFirst({
        where: { id: BigInt(id), siteId },
        include: { plan: true },
      })
    : null;
  if (!row) throw new ProblemError(404, 'There is no such job. It may have been cleared.');
  const { plan } = row;
  const pages = plan ? await context.db.optimizationJob.count({ where: { planId: plan.id } }) : 0;
  return {
    ...presentJob(row, await stagesOf(context.db, site)),
    template: plan && { ...planReportSchema.parse(plan.report), target: plan.target, pages },
  };
}
