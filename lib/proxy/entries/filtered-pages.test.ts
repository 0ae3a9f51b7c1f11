import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FilteredPages } from './filtered-pages';

const step = fc.record({ page: fc.nat(4), value: fc.nat(9), hit: fc.boolean() });
const limits = fc.record({
  filteredPages: fc.integer({ min: 1, max: 12 }),
  filtersPerPage: fc.integer({ min: 1, max: 6 }),
});

test('whatever is stored and hit, what was not displaced stays within both limits', () => {
  fc.assert(
    fc.property(limits, fc.array(step, { maxLength: 200, size: 'max' }), (room, steps) => {
      const pages = new FilteredPages();
      const stored = new Set<string>();
      for (const { page, value, hit } of steps) {
        const [unfiltered, target] = [`/${page}`, `/${page}?f=${value}`];
        if (hit) pages.noteHit(target, room);
        else {
          const displaced = pages.add({ target, unfiltered }, room);
          expect(displaced.length).toBeLessThanOrEqual(1);
          for (const victim of displaced) expect(stored.delete(victim)).toBe(true);
          stored.add(target);
        }
        expect(pages.has(target)).toBe(stored.has(target));
        expect(stored.size).toBeLessThanOrEqual(room.filteredPages);
        const siblings = [...stored].filter((other) => other.startsWith(`${unfiltered}?`));
        expect(siblings.length).toBeLessThanOrEqual(room.filtersPerPage);
      }
    }),
    { seed: 9, numRuns: 100 },
  );
});

test('pages that had a hit outlast any number that had none', () => {
  const room = { filteredPages: 10, filtersPerPage: 10 };
  const pages = new FilteredPages();
  const used = Array.from({ length: 8 }, (_, n) => `/${n}?orderby=price`);
  for (const target of used) {
    pages.add({ target, unfiltered: target.slice(0, 2) }, room);
    pages.noteHit(target, room);
  }
  for (let n = 0; n < 500; n++) pages.add({ target: `/${n % 7}?f=${n}`, unfiltered: `/${n % 7}` }, room);
  expect(used.filter((target) => pages.has(target))).toEqual(used);
});
