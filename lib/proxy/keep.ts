import type { Entry, EntryHead } from '@/lib/cache/entry';
import { usefulUntil } from '@/lib/cache/freshness';
import type { Lookup } from '@/lib/cache/request';
import { slotOf } from '@/lib/store/store';
import type { TieredStore } from '@/lib/store/tiered';
import type { Site } from './site';

/** Whether an entry can no longer be served without the origin. */
export function isSpent(site: Site, head: EntryHead, now: number): boolean {
  const { schedule } = site.standingOf(head);
  return !schedule || now >= usefulUntil(schedule);
}

/** Stores an entry in place of the request's previous one. Resolves to false when the URL has too many copies. */
export async function keep(
  store: TieredStore,
  { site, lookup, previous }: { site: Site; lookup: Lookup; previous?: Entry },
  entry: Entry,
): Promise<boolean> {
  const { head } = entry;
  // A purge overtook the fetch. Its visitor asked before the purge and still gets the page; no one else will.
  if (site.standingOf(head).purge.state === 'deleted') return true;
  // Visitors can invent cookies and headers, and must not crowd out the copies that everyone else needs.
  const maxCopies =
    lookup.inventable || head.vary.length > 0 ? site.settings.limits.variantsPerUrl : Infinity;
  if (previous && slotOf(previous.head) !== slotOf(head)) await store.remove(previous.head);
  if (await store.write(entry, maxCopies)) return true;
  const spent = (await store.heads(head)).filter((other) => isSpent(site, other, Date.now()));
  await Promise.all(spent.map((other) => store.remove(other)));
  return spent.length > 0 && store.write(entry, maxCopies);
}
