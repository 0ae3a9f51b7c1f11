import type { OptimizerStep } from '@/lib/contracts/optimizer/steps';
import { Unoptimizable } from '@/lib/optimize/plan/plan';

export interface AttemptResult {
  failure?: Unoptimizable;
}

/** `again` repeats the check of steps that have failed, in case the failure was chance. */
export type TrySteps<Result extends AttemptResult> = (
  steps: OptimizerStep[],
  again: boolean,
) => Promise<Result>;

export interface BisectResult<Result> {
  passed: OptimizerStep[];
  dropped: (Result & { step: OptimizerStep; failure: Unoptimizable })[];
}

/**
 * Finds the steps that pass together. When all of them fail, each half is tried on top of those that have
 * passed, and so on down to single steps. One fault among n steps takes about log n further attempts.
 */
export async function bisect<Result extends AttemptResult>(
  steps: OptimizerStep[],
  attempt: TrySteps<Result>,
): Promise<BisectResult<Result>> {
  const found: BisectResult<Result> = { passed: [], dropped: [] };
  const add = async (some: OptimizerStep[], again = false): Promise<void> => {
    if (some.length === 0) return;
    const result = await attempt([...found.passed, ...some], again);
    const { failure } = result;
    if (!failure) return void found.passed.push(...some);
    // A page that cannot be compared shows nothing about any step.
    const named = some.filter((step) => step === failure.step || failure.reason === 'unstable-page');
    if (named.length === 0 && some.length > 1) {
      const half = Math.ceil(some.length / 2);
      await add(some.slice(0, half));
      return add(some.slice(half));
    }
    // With one step in all, the whole job is tried again.
    if (named.length === 0 && !again && steps.length > 1) return add(some, true);
    const atFault = named.length > 0 ? named : some;
    found.dropped.push(...atFault.map((step) => ({ ...result, step, failure })));
    return add(some.filter((step) => !atFault.includes(step)));
  };
  await add(steps);
  return found;
}

/** The failure of a step that could not even be applied. Any other error is thrown on. */
export function asStepFailure(error: unknown): Unoptimizable {
  if (!(error instanceof Unoptimizable) || !['csp', 'too-large', 'bad-fallback'].includes(error.reason))
    throw error;
  error.step ??= 'css';
  return error;
}

/** Caches a check's result for each rewritten page, since many sets of steps give the same HTML. */
export function memoizeChecks<Verdict>(): (
  key: string,
  again: boolean,
  check: () => Promise<Verdict>,
) => Promise<Verdict> {
  const verdicts = new Map<string, Promise<Verdict>>();
  return (key, again, check) => {
    const verdict = (again ? undefined : verdicts.get(key)) ?? check();
    verdicts.set(key, verdict);
    return verdict;
  };
}
