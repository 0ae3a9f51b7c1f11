import { getHeapStatistics, setFlagsFromString } from 'node:v8';

/** By default a heap grows fourfold before it is collected, and large strings or evicted pages would fill all of that. */
const GROWTH_PERCENT = 30;
const HEADROOM_BYTES = 40 * 2 ** 20;
const REVIEW_MS = 2000;

/** A nursery is kept while idle, so only a proxy has a large one: with many pages in memory, each collection of it takes milliseconds. */
export function heapFlags(isProxy: boolean): string[] {
  return [`--heap-growing-percent=${GROWTH_PERCENT}`, `--max-semi-space-size=${isProxy ? 16 : 4}`];
}

/** Buffers count towards a heap's growth, so a small one would be collected in full after every few dozen misses. */
export function keepHeadroom(): void {
  setInterval(() => {
    const percent = Math.round((100 * HEADROOM_BYTES) / getHeapStatistics().used_heap_size);
    setFlagsFromString(`--heap-growing-percent=${Math.max(percent, GROWTH_PERCENT)}`);
  }, REVIEW_MS).unref();
}
