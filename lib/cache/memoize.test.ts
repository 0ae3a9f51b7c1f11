import { expect, test, vi } from 'vitest';
import { memoize, memoizeFor } from './memoize';

test('each owner has answers of its own, worked out once', () => {
  const work = vi.fn(({ prefix }: { prefix: string }, text: string) => prefix + text);
  const recall = memoizeFor(work);
  const [a, b] = [{ prefix: 'a' }, { prefix: 'b' }];
  expect([a, b, a, b].map((owner) => recall(owner, 'é😀'))).toEqual(['aé😀', 'bé😀', 'aé😀', 'bé😀']);
  expect(work).toHaveBeenCalledTimes(2);
});

test('long texts are not kept, and all is forgotten at the limit', () => {
  const work = vi.fn((text: string) => text.length);
  const recall = memoize(work, 3);
  const long = 'x'.repeat(1000);
  expect([long, long, 'a', 'a', 'bb', 'ccc', 'a'].map(recall)).toEqual([1000, 1000, 1, 1, 2, 3, 1]);
  expect(work).toHaveBeenCalledTimes(6);
});
