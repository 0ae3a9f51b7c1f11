import { randomUUID } from 'node:crypto';
import type { Entry, EntryHead } from '@/lib/cache/entry';
import { usefulUntil } from '@/lib/cache/freshness/expiry';
import { namesOf, widened } from '@/lib/cache/http/vary';
import type { Lookup } from '@/lib/cache/request/key';
import type { Site } from '@/lib/proxy/sites/site';
import { variantKeyOf } from '@/lib/store/store';
import type { TieredStore } from '@/lib/store/tiered';

/** Whether an entry can no longer be served without the origin. */
export function isUnusable(site: Site, head: EntryHead, now: number): boolean {
  const { expiry } = site.statusOf(head);
  return !expiry || now >= usefulUntil(expiry);
}

/** Makes every copy of a URL vary on these headers too. Resolves to all that any of them varies on. */
export async function widenCopies(
  store: TieredStore,
  site: Site,
  target: string,
  names: string[],
): Promise<string[]> {
  const heads = await store.heads({ siteId: site.id, target });
  for (const head of heads) {
    const entry = widened(head.vary, names) === head.vary ? undefined : await store.read(head);
    if (!entry) continue;
    await store.remove(entry.head);
    await store.write(
      { ...entry, head: { ...entry.head, id: randomUUID(), vary: widened(head.vary, names) } },
      Infinity,
    );
  }
  return site.variedBy(heads);
}

/** Origins name a header in Vary only where it made a difference, so one copy's Vary holds for all of its URL. */
async function alignVary(store: TieredStore, site: Site, entry: Entry): Promise<Entry> {
  const { head } = entry;
  if (site.rules.standard || head.fragment) return entry;
  const others = await widenCopies(store, site, head.target, namesOf(head.vary));
  const vary = widened(head.vary, others);
  return vary === head.vary ? entry : { ...entry, head: { ...head, vary } };
}

/** Stores an entry in place of the request's previous one. Resolves to it as stored, or to nothing when the URL has too many copies. */
export async function save(
  store: TieredStore,
  { site, lookup, previous }: { site: Site; lookup: Lookup; previous?: Entry },
  made: Entry,
): Promise<Entry | undefined> {
  // A purge overtook the fetch. Its visitor asked before the purge and still gets the page; no one else will.
  if (site.statusOf(made.head).purge.state === 'deleted') return made;
  const entry = await alignVary(store, site, made);
  const { head } = entry;
  // Visitors can invent cookies and headers, and must not crowd out the copies that everyone else needs.
  const maxCopies =
    lookup.clientControlled || head.vary.length > 0 ? site.settings.limits.variantsPerUrl : Infinity;
  if (previous && variantKeyOf(previous.head) !== variantKeyOf(head)) await store.remove(previous.head);
  // Only the durable store can count a URL's copies.
  if (maxCopies === Infinity) return store.writeBehind(entry).then(() => entry);
  if (await store.write(entry, maxCopies)) return entry;
  const unusable = (await store.heads(head)).filter((other) => isUnusable(site, other, Date.now()));
  await Promise.all(unusable.map((other) => store.remove(other)));
  return unusable.length > 0 && (await store.write(entry, maxCopies)) ? entry : undefined;
}
