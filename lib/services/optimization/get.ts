import type { OptimizationStatus } from '@/lib/contracts/optimization';
import { sqlOf } from '@/lib/db/client';
import { liveWorkers } from '@/lib/scheduler/workers';
import type { ServiceContext } from '@/lib/services/context';
import { globalDefaults, requireSite, settingsOf } from '@/lib/services/site/rows';

interface StateRow {
  state: string;
  jobs: number;
  templates: number;
  before: number;
  after: number;
}

export async function getOptimizations(context: ServiceContext, siteId: string): Promise<OptimizationStatus> {
  const site = await requireSite(context, 'view', siteId);
  const { db } = context;
  const [rows, queue, workers, defaults] = await Promise.all([
    db.$queryRaw<StateRow[]>`
      SELECT state, sum(jobs)::int AS jobs, count(plan.id)::int AS templates,
        coalesce(sum(jobs * bytes_before), 0)::float8 AS before, coalesce(sum(jobs * bytes_after), 0)::float8 AS after
      FROM (SELECT state, plan_id, count(*) AS jobs FROM optimization_job WHERE site_id = ${siteId} GROUP BY 1, 2) AS shared
      LEFT JOIN page_plan AS plan ON plan.id = plan_id GROUP BY state`,
    db.optimizerSite.findUnique({ where: { siteId } }),
    liveWorkers(sqlOf(db)),
    globalDefaults(db),
  ]);
  const of = (state: string): StateRow | undefined => rows.find((row) => row.state === state);
  const count = (state: string): number => of(state)?.jobs ?? 0;
  const { templates = 0, before = 0, after = 0 } = of('completed') ?? {};
  return {
    counts: {
      pending: count('pending'),
      inProgress: count('inProgress'),
      completed: count('completed'),
      failed: count('failed'),
    },
    mode: site.preset === 'standard' ? 'off' : settingsOf(site, defaults).css.mode,
    templates,
    bytesBefore: before,
    bytesAfter: after,
    problem: count('pending') + count('inProgress') > 0 ? (queue?.problem ?? null) : null,
    workers: workers.length,
  };
}
