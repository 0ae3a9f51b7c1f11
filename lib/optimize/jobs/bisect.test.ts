import fc from 'fast-check';
import { expect, test } from 'vitest';
import { stepSchema } from '@/lib/contracts/optimizer/step-schemas';
import { type OptimizerStep } from '@/lib/contracts/optimizer/steps';
import { Unoptimizable } from '@/lib/optimize/plan/plan';
import { bisect } from './bisect';

const ALL = stepSchema.options;
const failing = (fails: boolean) => ({ failure: fails ? new Unoptimizable('looks-different') : undefined });

test('exactly the steps at fault are dropped', async () => {
  await fc.assert(
    fc.asyncProperty(fc.subarray(ALL), async (faulty) => {
      const { passed, dropped } = await bisect(ALL, async (steps) =>
        failing(steps.some((step) => faulty.includes(step))),
      );
      expect(dropped.map(({ step }) => step)).toEqual(faulty);
      expect(passed).toEqual(ALL.filter((step) => !faulty.includes(step)));
    }),
    { seed: 6, numRuns: 200 },
  );
});

test('of two steps that fail only together, the later goes', async () => {
  const { dropped } = await bisect(ALL, async (steps) =>
    failing(steps.includes('lazyImages') && steps.includes('scripts')),
  );
  expect(dropped.map(({ step }) => step)).toEqual(['scripts']);
});

test('a failure by chance drops nothing', async () => {
  const { passed } = await bisect(ALL, async (steps, again) =>
    failing(steps.length === ALL.length && !again),
  );
  expect(passed).toEqual(ALL);
});

test('a step that names itself is dropped without a search', async () => {
  const tried: OptimizerStep[][] = [];
  const refused = Object.assign(new Unoptimizable('csp'), { step: 'prefetch' as const });
  await bisect(
    ALL,
    async (steps) => (tried.push(steps), { failure: steps.includes('prefetch') ? refused : undefined }),
  );
  expect(tried).toEqual([ALL, ALL.filter((step) => step !== 'prefetch')]);
});
