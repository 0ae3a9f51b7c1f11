import fc from 'fast-check';
import { expect, test } from 'vitest';
import { matchesGlob } from '@/lib/contracts/text/glob';
import { FlagTally } from './tally';

function tallyOf(entries: string[][]) {
  const tally = new FlagTally();
  for (const flags of entries) tally.add(flags);
  return tally;
}

test('it offers the narrowest pattern of each family', () => {
  const tally = tallyOf([
    ['post:1', 'archive:tag:1', 'archive:tag:2'],
    ['post:2', 'home'],
    ['post:2', 'type:page'],
  ]);
  expect(tally.patterns()).toEqual([
    { flag: 'post:*', entries: 3 },
    { flag: 'archive:tag:*', entries: 1 },
  ]);
  expect(tally.flags()[0]).toEqual({ flag: 'post:2', entries: 2 });
});

test("a pattern's count is what clearing it would reach", () => {
  const flag = fc.string({ unit: fc.constantFrom('a', 'b', ':', '-', '*'), minLength: 1, maxLength: 7 });
  const property = fc.property(
    fc.array(fc.uniqueArray(flag, { maxLength: 5 }), { maxLength: 40, size: 'max' }),
    (entries) => {
      for (const pattern of tallyOf(entries).patterns()) {
        const reached = entries.filter((flags) => flags.some((own) => matchesGlob(pattern.flag, own, true)));
        expect(pattern.entries).toBe(reached.length);
      }
    },
  );
  fc.assert(property, { seed: 7, numRuns: 200 });
});
