import type { Entry, EntryHead } from '@/lib/cache/entry';
import type { Lookup } from '@/lib/cache/request/key';
import { matchesVary, namesOf } from '@/lib/cache/http/vary';
import type { Context } from '@/lib/proxy/context';
import { rework } from '@/lib/proxy/optimize/stored-pages';
import type { Site } from '@/lib/proxy/sites/site';

function answers(site: Site, head: EntryHead, lookup: Lookup): boolean {
  if (head.variant !== lookup.variant) return false;
  if (head.vary.length > 0 && !matchesVary(head.vary, lookup.headers(namesOf(head.vary)))) return false;
  // A CMS shows a visitor with credentials more than it shows guests, and seldom says so in Vary.
  return !lookup.authorized || site.rules.standard || site.statusOf(head).shareable;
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

export function findInMemory({ store }: Context, site: Site, lookup: Lookup): Entry | undefined {
  const entry = newest(
    store.memory.peek({ siteId: site.id, target: lookup.target }),
    (entry) => entry.head,
    site,
    lookup,
  );
  return entry && !site.statusOf(entry.head).needsReoptimizing ? entry : undefined;
}

export interface Found {
  /** The request's copy, whether or not it is still usable. */
  entry?: Entry;
  /** Every copy of the URL. */
  heads: EntryHead[];
}

export async function find(context: Context, site: Site, lookup: Lookup): Promise<Found> {
  const { store } = context;
  const heads = await store.heads({ siteId: site.id, target: lookup.target });
  const head = newest(heads, (candidate) => candidate, site, lookup);
  const entry = head && (await store.read(head));
  if (!entry || !answers(site, entry.head, lookup)) return { heads };
  const { expiry, needsReoptimizing } = site.statusOf(entry.head);
  return { entry: expiry && needsReoptimizing ? await rework(context, site, entry) : entry, heads };
}
