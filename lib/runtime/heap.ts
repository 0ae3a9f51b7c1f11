import { getHeapStatistics, setFlagsFromString } from 'node:v8';

/** By default a heap grows fourfold before it is collected, and large strings or evicted pages would fill all of that. */
const GROWTH_PERCENT = 30;
const ADJUST_EVERY_MS = 2000;

/** The young generation keeps its size while idle, so only a proxy has a larger one: with many pages in memory, each collection of it takes milliseconds. */
export function heapFlags(isProxy: boolean): string[] {
  return [`--heap-growing-percent=${GROWTH_PERCENT}`, `--max-semi-space-size=${isProxy ? 8 : 4}`];
}

/** Lets a small heap grow by this much at least. It would otherwise be collected in full after every few dozen requests. */
export function keepHeapHeadroom(megabytes: number): void {
  setInterval(() => {
    const percent = Math.round((100 * megabytes * 2 ** 20) / getHeapStatistics().used_heap_size);
    setFlagsFromString(`--heap-growing-percent=${Math.max(percent, GROWTH_PERCENT)}`);
  }, ADJUST_EVERY_MS).unref();
}
