import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PurgeIndex } from './purge-index';
import { covers } from './selector';

const some = <Item>(...items: Item[]) =>
  fc.option(fc.subarray(items, { maxLength: 2 }), { nil: undefined, freq: 2 });
const rarely = fc.constantFrom(true as const, ...Array<undefined>(9).fill(undefined));

const record = fc.record({
  mode: fc.constantFrom('delete' as const, 'expire' as const),
  selector: fc.record({
    pages: rarely,
    static: rarely,
    urls: some(
      { path: '/', pairs: [] as string[] },
      { path: '/a', pairs: [] },
      { path: '/a', pairs: ['q=1'] },
      { path: '/é', pairs: [] },
    ),
    prefixes: some('/a', '/a/', '/a/b/', '/é'),
    flags: some('item:1', 'item:1?', '*:12', 'home'),
  }),
});

const entry = fc.record({
  target: fc.constantFrom(
    '/',
    '/a',
    '/a/',
    '/ab',
    '/a?q=1&r=2',
    '/a?q=12',
    '/a/b',
    '/a%2Fb',
    '/%C3%A9/',
    '/e%CC%81',
  ),
  flags: fc.subarray(['item:1', 'item:12', 'home']),
  isStatic: fc.boolean(),
  position: fc.nat(6),
  requestedAt: fc.constant(1),
});

test('the index answers as a reading of the whole log would, and refuses entries from before its horizon', () => {
  fc.assert(
    fc.property(fc.array(record, { maxLength: 6 }), entry, fc.nat(3), (records, stamped, horizon) => {
      const index = new PurgeIndex();
      records.forEach((one, at) => index.add({ ...one, position: at + 1, at }));
      index.setHorizon(horizon);
      const modes = records
        .slice(stamped.position)
        .filter(({ selector }) => covers(selector, stamped))
        .map(({ mode }) => mode);
      const expected =
        stamped.position < horizon || modes.includes('delete')
          ? 'deleted'
          : modes.length > 0
            ? 'expired'
            : 'untouched';
      expect(index.check(stamped).state).toBe(expected);
    }),
    { seed: 17, numRuns: 5000 },
  );
});

test('a write covers the copies of its exact target that were requested before it', () => {
  const index = new PurgeIndex();
  index.add({ position: 1, mode: 'delete', at: 0, selector: { writes: [{ target: '/a', at: 100 }] } });
  const stateOf = (target: string, requestedAt: number) =>
    index.check({ target, requestedAt, position: 0, flags: [], isStatic: false }).state;
  expect([stateOf('/a', 99), stateOf('/a', 101), stateOf('/a?q=1', 99)]).toEqual([
    'deleted',
    'untouched',
    'untouched',
  ]);
});
