import { judgeTarget } from '@/lib/cache/request/target';
import { compileRules } from '@/lib/cache/rules';
import { invalidFields } from '@/lib/contracts/api/problem';
import { type JobChoice, jobSchema, type OptimizationJob } from '@/lib/contracts/optimizer/optimization';
import { activeStages, stageAt } from '@/lib/contracts/optimizer/progress';
import type { Stage } from '@/lib/contracts/optimizer/stages';
import { stageSchema } from '@/lib/contracts/optimizer/step-schemas';
import { enabledSteps } from '@/lib/contracts/optimizer/steps';
import { joinTarget, parseAddress } from '@/lib/contracts/text/url';
import type { Transaction } from '@/lib/db/client';
import type { OptimizationJob as Row, Prisma, Site } from '@/lib/db/generated/client';
import { globalDefaults, ruledSiteOf, settingsOf } from '@/lib/services/site/rows';

export async function stagesOf(db: Transaction, site: Site): Promise<Stage[]> {
  return activeStages(enabledSteps(settingsOf(site, await globalDefaults(db))));
}

export function presentJob(
  row: Row & { plan: { bytesBefore: number; bytesAfter: number } | null },
  stages: Stage[],
): OptimizationJob {
  // The plan of a job that has a failure at its first stage is one that was refused.
  const isServed = row.state === 'completed' || row.stage !== 'css' || row.reason === null;
  const served = isServed ? row.plan : null;
  return jobSchema.parse({
    ...row,
    id: String(row.id),
    stage: row.state === 'completed' ? null : stageAt(stageSchema.parse(row.stage), stages),
    report: row.state === 'completed' || served ? row.report : null,
    bytesBefore: served?.bytesBefore ?? null,
    bytesAfter: served?.bytesAfter ?? null,
    finishedAt: row.finishedAt?.toISOString() ?? null,
  });
}

/** The jobs of the chosen URLs in every device class, with or without a final slash, or those of the whole site. */
export async function chosenJobs(
  tx: Transaction,
  site: Site,
  { urls }: JobChoice,
): Promise<Prisma.OptimizationJobWhereInput> {
  if (!urls) return { siteId: site.id };
  const rules = compileRules(ruledSiteOf(site, await globalDefaults(tx)));
  const targets = urls.flatMap((text) => {
    const address = parseAddress(text);
    if (!address || (address.host ?? site.host) !== site.host) {
      throw invalidFields([{ field: 'urls', message: `"${text}" is not on this site, ${site.host}.` }]);
    }
    const twin = address.path.endsWith('/') ? address.path.slice(0, -1) : `${address.path}/`;
    return [address.path, twin].map((path) => {
      const target = joinTarget({ path, query: address.query });
      const verdict = judgeTarget(rules, target);
      return verdict.cacheable ? verdict.target : target;
    });
  });
  return { siteId: site.id, target: { in: targets } };
}
