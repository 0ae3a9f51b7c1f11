import { z } from 'zod';
import type { OptimizationStatus } from '@/lib/contracts/optimizer/optimization';
import { activeStages, secondsLeft, stageAt } from '@/lib/contracts/optimizer/progress';
import type { Stage } from '@/lib/contracts/optimizer/stages';
import { stageSchema } from '@/lib/contracts/optimizer/step-schemas';
import { enabledSteps, levelOf } from '@/lib/contracts/optimizer/steps';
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

const MAX_SAMPLED = 2000;

const stageSecondsSchema = z.partialRecord(stageSchema, z.number().nonnegative()).catch({});

export async function getOptimizations(context: ServiceContext, siteId: string): Promise<OptimizationStatus> {
  const site = await requireSite(context, 'view', siteId);
  const { db } = context;
  const [rows, saved, dropped, unfinished, audits, queue, workers, defaults] = await Promise.all([
    db.$queryRaw<StateRow[]>`
      SELECT state, sum(jobs)::int AS jobs, count(plan.id)::int AS templates,
        coalesce(sum(jobs * bytes_before), 0)::float8 AS before, coalesce(sum(jobs * bytes_after), 0)::float8 AS after
      FROM (SELECT state, plan_id, count(*) AS jobs FROM optimization_job WHERE site_id = ${siteId} GROUP BY 1, 2) AS shared
      LEFT JOIN page_plan AS plan ON plan.id = plan_id GROUP BY state`,
    db.$queryRaw<{ kind: string | null; before: number; after: number; pages: number }[]>`
      WITH sample AS (SELECT report FROM optimization_job WHERE site_id = ${siteId} AND state = 'completed' AND report IS NOT NULL LIMIT ${MAX_SAMPLED})
      SELECT key AS kind, sum((value->>'before')::float8) AS before, sum((value->>'after')::float8) AS after, (SELECT count(*)::int FROM sample) AS pages
      FROM sample LEFT JOIN jsonb_each(report->'savings') ON true GROUP BY key`,
    db.$queryRaw<OptimizationStatus['dropped']>`
      SELECT one->>'step' AS step, count(*)::int AS pages FROM optimization_job, jsonb_array_elements(report->'dropped') AS one
      WHERE site_id = ${siteId} AND state = 'completed' GROUP BY 1 ORDER BY 2 DESC, 1`,
    db.optimizationJob.groupBy({
      by: ['stage'],
      where: { siteId, state: { in: ['pending', 'inProgress'] } },
      _count: true,
    }),
    db.pageAudit.count({ where: { siteId, state: 'pending' } }),
    db.optimizerSite.findUnique({ where: { siteId } }),
    liveWorkers(sqlOf(db)),
    globalDefaults(db),
  ]);
  const of = (state: string): StateRow | undefined => rows.find((row) => row.state === state);
  const count = (state: string): number => of(state)?.jobs ?? 0;
  const { templates = 0, before = 0, after = 0 } = of('completed') ?? {};
  const settings = settingsOf(site, defaults);
  const isOff = site.preset === 'standard';
  const steps = isOff ? [] : enabledSteps(settings);
  const active = activeStages(steps);
  const stages: Record<Stage, number> = { css: 0, layout: 0, scripts: 0, images: 0 };
  for (const { stage, _count } of unfinished) stages[stageAt(stageSchema.parse(stage), active)] += _count;
  const seconds = stageSecondsSchema.parse(queue?.stageSeconds);
  return {
    counts: {
      pending: count('pending'),
      inProgress: count('inProgress'),
      completed: count('completed'),
      failed: count('failed'),
    },
    stages,
    secondsLeft: secondsLeft({ jobs: stages, active, seconds, concurrency: settings.optimizer.concurrency }),
    mode: isOff ? 'off' : settings.css.mode,
    level: isOff ? 'off' : (levelOf(settings) ?? null),
    steps,
    savings: Object.fromEntries(
      saved.flatMap(({ kind, pages, ...saving }) => (kind ? [[kind, saving]] : [])),
    ),
    sampled: saved[0]?.pages ?? 0,
    dropped,
    templates,
    bytesBefore: before,
    bytesAfter: after,
    problem: count('pending') + count('inProgress') + audits > 0 ? (queue?.problem ?? null) : null,
    workers: workers.length,
  };
}
