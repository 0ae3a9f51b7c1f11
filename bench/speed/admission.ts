import { LRUCache } from 'lru-cache';
import type { Entry } from '@/lib/cache/entry';
import { MemoryStore } from '@/lib/store/memory';
import { report, reportAtLeast } from '../measure';

/** The memory tier beside plain LRU of the same capacity, on skewed visits with a crawl among them. */

const URLS = 100_000;
const VISITS = 2_000_000;
const BUDGET_BYTES = 128 * 2 ** 20;
const GZIP = Buffer.alloc(10_000);

function pageAt(target: string): Entry {
  return {
    head: {
      ...{ id: target, siteId: 'site', target, variant: '', vary: [], status: 200, fields: [], flags: [] },
      ...{ kind: 'page', personal: false, authorized: false, verbatim: false, epoch: '', digest: '' },
      ...{ position: 0, requestedAt: 0, receivedAt: 0, changedAt: 0 },
    },
    bodies: { gzip: GZIP },
  };
}

/** The share of visits that hit in the second half, when each is followed by `crawled` URLs that never come again. */
async function hitRatio(visit: (target: string) => Promise<boolean>, crawled: number): Promise<number> {
  let [seed, hits] = [1, 0];
  for (let n = 0; n < VISITS; n++) {
    seed = (seed * 48_271) % 2_147_483_647;
    // The chance of the URL of rank r is close to 1/r.
    const hit = await visit(`/page-${Math.floor(URLS ** (seed / 2_147_483_647))}/`);
    if (n < VISITS / 2) continue;
    if (hit) hits++;
    for (let k = 0; k < crawled; k++) await visit(`/crawled-${n}-${k}/`);
  }
  return (100 * hits) / (VISITS / 2);
}

export async function benchAdmission(): Promise<void> {
  for (const [name, crawled] of [
    ['With no crawl', 0],
    ['Beside a crawl of a million URLs', 1],
  ] as const) {
    const memory = new MemoryStore(BUDGET_BYTES);
    const ours = await hitRatio(
      async (target) =>
        memory.use({ siteId: 'site', target }).length > 0 || !(await memory.write(pageAt(target), 1)),
      crawled,
    );
    const lru = new LRUCache<string, true>({ max: (await memory.usage()).entries });
    const plain = await hitRatio(async (target) => lru.get(target) ?? !lru.set(target, true), crawled);
    report(`${name}: LRU of ${lru.max} pages`, plain, '%');
    reportAtLeast(`${name}: Warmfront`, ours, '%', Math.ceil(plain));
  }
}
