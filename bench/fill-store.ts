import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import type { EntryHead } from '@/lib/cache/entry';
import { LmdbStore } from '@/lib/store/lmdb';
import { eventually } from '@/test/support/wait';

const BATCH = 2500;

/** Writes copies of a site's stored home page straight into the store. `describe` gives each its URL and flags. */
export async function copyHomePage(
  { dataDir, siteId }: { dataDir: string; siteId: string },
  copies: number,
  describe: (n: number) => Partial<EntryHead>,
): Promise<void> {
  const store = new LmdbStore(join(dataDir, 'cache'), Infinity);
  // The proxy writes it behind its response.
  const head = await eventually(async () => (await store.heads({ siteId, target: '/' }))[0]);
  const model = head && (await store.read(head));
  if (!model) throw new Error('The home page was not stored.');
  for (let start = 0; start < copies; start += BATCH) {
    const writes = Array.from({ length: Math.min(BATCH, copies - start) }, (_, offset) =>
      store.write({ ...model, head: { ...model.head, id: randomUUID(), ...describe(start + offset) } }, 1),
    );
    await Promise.all(writes);
  }
  await store.close();
}

export function productPage(n: number): Partial<EntryHead> {
  return {
    target: `/products/item-${n}/`,
    flags: [`post:${n}`, `archive:category:${n % 40}`, 'type:product'],
  };
}
