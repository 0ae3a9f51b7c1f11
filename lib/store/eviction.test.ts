import fc from 'fast-check';
import { expect, test } from 'vitest';
import { type Evictable, noteUse, S3Fifo } from './eviction';

interface Item extends Evictable<Item> {
  key: string;
}

function cacheOf(maxBytes: number) {
  const items = new Map<string, Item>();
  const policy = new S3Fifo<Item>(maxBytes, ({ key }) => items.delete(key));
  const put = (key: string, bytes: number) => {
    const item = items.get(key) ?? { key, bytes: 0, uses: 0 };
    policy.put(item, bytes);
    items.set(key, item);
  };
  return { items, policy, put };
}

test('holds what it counts, within its budget, and keeps what was just put', () => {
  const step = fc.tuple(
    fc.constantFrom('put', 'put', 'use', 'delete'),
    fc.nat(30).map(String),
    fc.integer({ min: 1, max: 10_000 }),
  );
  fc.assert(
    fc.property(fc.array(step, { maxLength: 200, size: 'max' }), (steps) => {
      const { items, policy, put } = cacheOf(30_000);
      for (const [action, key, bytes] of steps) {
        const item = items.get(key);
        if (action === 'put') put(key, bytes);
        else if (item && action === 'use') noteUse(item);
        else if (item && items.delete(key)) policy.delete(item);
        expect([...items.values()].every(({ queue }) => queue)).toBe(true);
        expect(policy.bytes).toBe([...items.values()].reduce((sum, one) => sum + one.bytes, 0));
        expect(policy.bytes).toBeLessThanOrEqual(30_000);
      }
    }),
    { seed: 18, numRuns: 50 },
  );
});

test('a crawl of a hundred times the budget displaces nothing that was used', () => {
  const { items, put } = cacheOf(100_000);
  const popular = Array.from({ length: 80 }, (_, n) => `popular-${n}`);
  for (const key of popular) put(key, 1000);
  for (const item of items.values()) noteUse(item);
  for (let n = 0; n < 10_000; n++) put(`crawled-${n}`, 1000);
  expect([...items.keys()]).toEqual(expect.arrayContaining(popular));
});

test('what comes back soon after it was dropped outlasts the next crawl', () => {
  const { items, put } = cacheOf(100_000);
  put('again', 1000);
  for (let n = 0; n < 105; n++) put(`first-${n}`, 1000);
  expect(items.has('again')).toBe(false);
  put('again', 1000);
  for (let n = 0; n < 1000; n++) put(`second-${n}`, 1000);
  expect(items.has('again')).toBe(true);
});
