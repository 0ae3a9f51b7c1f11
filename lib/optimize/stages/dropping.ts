import type { DroppedStep } from '@/lib/contracts/optimizer/optimization';
import type { OptimizerStep } from '@/lib/contracts/optimizer/steps';
import { Unoptimizable } from '@/lib/optimize/plan/plan';
import { storable } from '@/lib/text/sql';

export interface Drop {
  step: OptimizerStep;
  failure: Unoptimizable;
}

export function describeFailure({ reason, detail }: Unoptimizable): Omit<DroppedStep, 'step'> {
  return { reason, detail: detail && storable(detail).slice(0, 500) };
}

export function describeDrop({ step, failure }: Drop): DroppedStep {
  return { step, ...describeFailure(failure) };
}

/** Applies steps, leaving out each that names itself as the cause of a failure, as under a policy that forbids it. */
export async function withPossibleSteps<Result>(
  steps: OptimizerStep[],
  apply: (steps: OptimizerStep[]) => Result | Promise<Result>,
): Promise<{ result: Result; steps: OptimizerStep[]; dropped: Drop[] }> {
  try {
    return { result: await apply(steps), steps, dropped: [] };
  } catch (failure) {
    if (
      !(failure instanceof Unoptimizable) ||
      !['csp', 'too-large', 'bad-fallback', 'looks-different'].includes(failure.reason)
    )
      throw failure;
    const step = failure.step ?? 'css';
    if (!steps.includes(step)) throw failure;
    const rest = await withPossibleSteps(
      steps.filter((one) => one !== step),
      apply,
    );
    return { ...rest, dropped: [{ step, failure }, ...rest.dropped] };
  }
}
