import clsx from 'clsx';
import { Check } from 'lucide-react';
import type { ReactNode } from 'react';
import { Card } from '@/components/ui/card';
import { formatCount, formatDuration } from '@/components/ui/format';
import type { OptimizationJob, OptimizationStatus } from '@/lib/contracts/optimizer/optimization';
import { activeStages } from '@/lib/contracts/optimizer/progress';
import { stageNames, stages } from '@/lib/contracts/optimizer/stages';
import type { OptimizerStep } from '@/lib/contracts/optimizer/steps';
import { counted } from '@/lib/contracts/text/counted';

/** An estimate is not given to the second. */
function roughly(seconds: number): string {
  const unit = seconds < 60 ? 5 : 60;
  return formatDuration(Math.max(1, Math.round(seconds / unit)) * unit);
}

function timeLeft({ counts, secondsLeft, problem, workers }: OptimizationStatus): string {
  const unfinished = counts.pending + counts.inProgress;
  if (unfinished === 0) return 'No page is waiting.';
  const pages = `${counted(unfinished, 'page')} to go`;
  if (problem || workers === 0) return `${pages}, once jobs can run.`;
  return secondsLeft === null
    ? `${pages}. The time left shows once a stage has been timed.`
    : `${pages}, in about ${roughly(secondsLeft)}.`;
}

/** How many pages are at each stage, and how long they will take. */
export function ProgressCard({ status }: { status: OptimizationStatus }): ReactNode {
  const { counts } = status;
  const active = activeStages(status.steps);
  const total = counts.pending + counts.inProgress + counts.completed;
  return (
    <Card
      title="Progress"
      description={`${timeLeft(status)} A page is served with each stage as soon as that is done.`}
    >
      <dl aria-label="Pages by stage" className="grid gap-x-6 gap-y-4 sm:auto-cols-fr sm:grid-flow-col">
        {active.map((stage, index) => {
          const done = active.slice(0, index + 1).reduce((rest, one) => rest - status.stages[one], total);
          return (
            <div key={stage} className="space-y-1.5">
              <dt className="font-medium">{stages[stage].label}</dt>
              <dd className="space-y-1.5 text-[13px] text-muted tabular-nums">
                <span className="block h-2.5 overflow-hidden rounded-sm bg-line">
                  <span
                    className="block h-full bg-hit"
                    style={{ width: `${(100 * done) / (total || 1)}%` }}
                  />
                </span>
                <span className="block">
                  {formatCount(status.stages[stage])} at this stage, {formatCount(done)} past it
                </span>
              </dd>
            </div>
          );
        })}
      </dl>
    </Card>
  );
}

/** The stages of one job, with those that are served ticked. */
export function JobStages({ job, steps }: { job: OptimizationJob; steps: OptimizerStep[] }): ReactNode {
  const reached = job.stage ? stageNames.indexOf(job.stage) : Infinity;
  return (
    <ol aria-label="Stages" className="flex flex-wrap gap-x-5 gap-y-1 text-[13px]">
      {activeStages(steps).map((stage) => (
        <li
          key={stage}
          aria-current={stage === job.stage ? 'step' : undefined}
          className={clsx('flex items-center gap-1', stage === job.stage ? 'font-semibold' : 'text-muted')}
        >
          {stageNames.indexOf(stage) < reached && (
            <Check role="img" aria-label="Done:" className="size-4 text-good" />
          )}
          {stages[stage].label}
        </li>
      ))}
    </ol>
  );
}
