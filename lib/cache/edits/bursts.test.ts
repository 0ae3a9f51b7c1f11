import fc from 'fast-check';
import { expect, test } from 'vitest';
import { type Batch, Burst, GAP_MS } from './bursts';
import { mergeChanges, postChange } from './change';

const PACE = { burst: 3, everyMs: 10_000 };

test('the first change goes at once, none is lost, and the pace holds', () => {
  fc.assert(
    fc.property(fc.array(fc.integer({ min: 0, max: 15_000 }), { minLength: 1, maxLength: 60 }), (gaps) => {
      const burst = new Burst(PACE);
      const taken: (Batch & { at: number })[] = [];
      let now = 0;
      const take = () => {
        const batch = burst.take(now);
        if (batch) taken.push({ ...batch, at: now });
      };
      for (const [id, gap] of gaps.entries()) {
        now += gap;
        burst.add({ change: { cause: 'a test', expired: [`post:${id}`] }, count: 1 });
        take();
        if (id === 0) expect(taken).toHaveLength(1);
      }
      now += PACE.everyMs;
      take();

      expect(taken.flatMap(({ change }) => change.expired)).toEqual(gaps.map((_, id) => `post:${id}`));
      expect(taken.reduce((sum, { count }) => sum + count, 0)).toBe(gaps.length);
      for (const [from, first] of taken.entries())
        for (const [later, last] of taken.slice(from + 1).entries()) {
          expect(last.at - first.at).toBeGreaterThanOrEqual(GAP_MS);
          expect(later + 2).toBeLessThanOrEqual(PACE.burst + (last.at - first.at) / PACE.everyMs);
        }
    }),
    { seed: 4 },
  );
});

test('a burst that names more than a purge can hold expires the site', () => {
  const posts = (from: number) =>
    postChange('Saved', {
      ids: Array.from({ length: 600 }, (_, at) => from + at),
      type: 'post',
      listed: false,
    });
  expect(mergeChanges(posts(1), posts(1)).all).toBeUndefined();
  expect(mergeChanges(posts(1), posts(601))).toEqual({ cause: 'Saved: post 1, 2, 3, …', all: true });
});
