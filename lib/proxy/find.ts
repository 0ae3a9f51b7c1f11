import type { Entry, EntryHead } from '@/lib/cache/entry';
import type { Lookup } from '@/lib/cache/request';
import { matchesVary } from '@/lib/cache/vary';
import type { TieredStore } from '@/lib/store/tiered';
import type { Site } from './site';

function answers(site: Site, head: EntryHead, lookup: Lookup): boolean {
  if (head.variant !== lookup.variant || !matchesVary(head.vary, lookup.headers)) return false;
  // A CMS shows a visitor with credentials more than it shows guests, and seldom says so in Vary.
  return !lookup.authorized || site.rules.standard || site.standingOf(head).shareable;
}

/** Of several copies that match, the most recent is used (RFC 9111 §4.1). */
function newest<Item>(
  items: readonly Item[],
  headOf: (item: Item) => EntryHead,
  site: Site,
  lookup: Lookup,
): Item | undefined {
  let best: Item | undefined;
  for (const item of items) {
    const head = headOf(item);
    if (answers(site, head, lookup) && (!best || head.requestedAt > headOf(best).requestedAt)) best = item;
  }
  return best;
}

export function findInMemory(store: TieredStore, site: Site, lookup: Lookup): Entry | undefined {
  return newest(
    store.memory.peek({ siteId: site.id, target: lookup.target }),
    (entry) => entry.head,
    site,
    lookup,
  );
}

export interface Found {
  /** The request's copy, whether or not it is still usable. */
  entry?: Entry;
  /** Every copy of the URL. */
  heads: EntryHead[];
}

export async function find(store: TieredStore, site: Site, lookup: Lookup): Promise<Found> {
  const heads = await store.heads({ siteId: site.id, target: lookup.target });
  const head = newest(heads, (candidate) => candidate, site, lookup);
  const entry = head && (await store.read(head));
  return { entry: entry && answers(site, entry.head, lookup) ? entry : undefined, heads };
}
