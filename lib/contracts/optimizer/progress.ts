import { type Stage, stageNames, stepsOf } from './stages';
import type { OptimizerStep } from './steps';

/** The stages that a page goes through under these steps. Images are sized by the layout's measurement. */
export function activeStages(steps: OptimizerStep[]): Stage[] {
  const hasSteps = (stage: Stage): boolean => stepsOf(stage, steps).length > 0;
  return stageNames.filter((stage) => hasSteps(stage) || (stage === 'layout' && hasSteps('images')));
}

/** The stage that a job is really at: a new one is stored at the first, which may be skipped. */
export function stageAt(stored: Stage, active: Stage[]): Stage {
  return stageNames.slice(stageNames.indexOf(stored)).find((stage) => active.includes(stage)) ?? stored;
}

interface Queue {
  /** How many jobs are at each stage. */
  jobs: Record<Stage, number>;
  active: Stage[];
  /** How long a page spends in each stage that has been timed. */
  seconds: Partial<Record<Stage, number>>;
  concurrency: number;
}

function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** Images are converted one page at a time, beside the other stages. A stage that has not been timed counts as the mean of the rest. */
export function secondsLeft({ jobs, active, seconds, concurrency }: Queue): number | null {
  const timed = stageNames.flatMap((stage) => seconds[stage] ?? []);
  if (timed.length === 0 || sum(Object.values(jobs)) === 0) return null;
  const ahead = active
    .map((stage) => ({
      stage,
      each: seconds[stage] ?? sum(timed) / timed.length,
      pages: sum(stageNames.slice(0, stageNames.indexOf(stage) + 1).map((earlier) => jobs[earlier])),
    }))
    .filter(({ pages }) => pages > 0);
  const images = ahead.find(({ stage }) => stage === 'images') ?? { each: 0, pages: 0 };
  const others = ahead.filter(({ stage }) => stage !== 'images');
  const lastLeavesOthers = Math.max(
    sum(others.map(({ each, pages }) => each * pages)) / concurrency,
    sum(others.map(({ each }) => each)),
  );
  return Math.ceil(Math.max(lastLeavesOthers + images.each, images.each * images.pages));
}
