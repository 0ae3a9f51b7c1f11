import type { EntryHead } from '@/lib/cache/entry';
import type { Lookup } from '@/lib/cache/request/key';
import type { Context } from '@/lib/proxy/context';
import type { Site } from '@/lib/proxy/sites/site';
import type { FilterIndex } from './filtered-pages';
import type { Found } from './find';
import { isUnusable } from './save';

/** Anyone can make up a sort order or a filter, so the pages that visitors get stored that way have bounded room. */

/** Whether a request may get a copy stored. Once the room is full, only the second for a URL may. It changes nothing. */
export async function hasRoom(
  { filters, store }: Context,
  site: Site,
  { target, unfiltered }: Lookup,
  found: Found,
): Promise<boolean> {
  if (unfiltered === undefined || found.heads.length > 0) return true;
  const victim = filters.of(site.id).victimFor({ target, unfiltered }, site.settings.limits);
  if (victim === undefined || filters.wasRefused(site.id, target)) return true;
  const heads = await store.heads({ siteId: site.id, target: victim });
  return heads.every((head) => isUnusable(site, head, Date.now()));
}

/** Counts a copy that was just stored, and removes those that it displaces. */
export async function takeRoom(
  { filters, store }: Context,
  site: Site,
  { target, unfiltered }: EntryHead,
): Promise<void> {
  if (unfiltered === undefined) return;
  for (const victim of filters.of(site.id).add({ target, unfiltered }, site.settings.limits)) {
    const heads = await store.heads({ siteId: site.id, target: victim });
    await Promise.all(
      heads.filter((head) => head.unfiltered !== undefined).map((head) => store.remove(head)),
    );
  }
}

/** Counts a copy that another process stored, or this one before a restart. False when there is no room for it. */
export function adopt(filters: FilterIndex, site: Site, { target, unfiltered }: EntryHead): boolean {
  if (unfiltered === undefined) return true;
  const pages = filters.of(site.id);
  if (pages.victimFor({ target, unfiltered }, site.settings.limits) !== undefined) return false;
  pages.add({ target, unfiltered }, site.settings.limits);
  return true;
}
