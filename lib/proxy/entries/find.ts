import type { Entry, EntryHead } from '@/lib/cache/entry';
import { matchesVary, namesOf } from '@/lib/cache/http/vary';
import type { Lookup } from '@/lib/cache/request/key';
import type { Context } from '@/lib/proxy/context';
import type { Site } from '@/lib/proxy/sites/site';

/** A visitor who has only the cookies that the origin gives to those without any gets the same copy as they do. */
function hasDefaultCookies({ variant, defaultCookies }: EntryHead, { cookies }: Lookup): boolean {
  return variant === cookies?.variantWithout && cookies.pairs.every((pair) => defaultCookies?.includes(pair));
}

function matchesRequest(site: Site, head: EntryHead, lookup: Lookup): boolean {
  if (head.variant !== lookup.variant && !hasDefaultCookies(head, lookup)) return false;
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
    if (matchesRequest(site, head, lookup) && (!best || head.requestedAt > headOf(best).requestedAt))
      best = item;
  }
  return best;
}

/** The request's copy, if it is in memory and can be sent as it is. */
export function findInMemory({ store }: Context, site: Site, lookup: Lookup): Entry | undefined {
  const entry = newest(
    store.memory.use({ siteId: site.id, target: lookup.target }),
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

/** Reads the request's copy from memory or the durable store. It changes nothing. */
export async function find({ store }: Context, site: Site, lookup: Lookup): Promise<Found> {
  const heads = await store.heads({ siteId: site.id, target: lookup.target });
  const head = newest(heads, (candidate) => candidate, site, lookup);
  const entry = head && (await store.read(head));
  return entry && matchesRequest(site, entry.head, lookup) ? { entry, heads } : { heads };
}
