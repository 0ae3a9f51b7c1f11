import { getHeapStatistics, setFlagsFromString } from 'node:v8';

/** By default a heap grows fourfold before it is collected, and large strings or evicted pages would fill all of that. */
const GROWTH_PERCENT = 30;
const ADJUST_EVERY_MS = 2000;

const LEAST_PROXY_SEMI_SPACE_MB = 8;

interface ProxyBudget {
  memoryBytes: number;
  proxyWorkers: number;
}

/** Each collection of the young generation copies all requests in flight, so a proxy with memory to spare collects it less often. */
function semiSpaceMegabytes({ memoryBytes, proxyWorkers }: ProxyBudget): number {
  const share = memoryBytes / proxyWorkers / 2 ** 20;
  return share >= 512 ? 32 : share >= 256 ? 16 : LEAST_PROXY_SEMI_SPACE_MB;
}

/** What a proxy's larger young generation takes from its budget for pages. It has two semi-spaces. */
export function youngHeapExtraBytes(budget: ProxyBudget): number {
  return 2 * (semiSpaceMegabytes(budget) - LEAST_PROXY_SEMI_SPACE_MB) * 2 ** 20;
}

/** The young generation keeps its size while idle, so only a proxy, which has a `budget`, gets a large one. */
export function heapFlags(budget?: ProxyBudget): string[] {
  return [
    `--heap-growing-percent=${GROWTH_PERCENT}`,
    `--max-semi-space-size=${budget ? semiSpaceMegabytes(budget) : 4}`,
  ];
}

/** Lets a small heap grow by this much at least. It would otherwise be collected in full after every few dozen requests. */
export function keepHeapHeadroom(megabytes: number): void {
  setInterval(() => {
    const percent = Math.round((100 * megabytes * 2 ** 20) / getHeapStatistics().used_heap_size);
    setFlagsFromString(`--heap-growing-percent=${Math.max(percent, GROWTH_PERCENT)}`);
  }, ADJUST_EVERY_MS).unref();
}
