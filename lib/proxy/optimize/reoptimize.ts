import { randomUUID } from 'node:crypto';
import { digest } from '@/lib/cache/digest';
import type { Entry } from '@/lib/cache/entry';
import { changeTime } from '@/lib/cache/http/conditional';
import type { Context } from '@/lib/proxy/context';
import type { Found } from '@/lib/proxy/entries/find';
import type { Site } from '@/lib/proxy/sites/site';
import { bodiesOfPage, queueJob } from './page-bodies';

/** How stored pages gain and lose their optimisation. The origin's HTML is kept beside the result, so neither needs a fetch. */

/** The entry as it would be stored now. Nothing is written. */
export async function reoptimized(
  context: Context,
  site: Site,
  { head, bodies: old }: Entry,
): Promise<Entry> {
  const { bodies, optimization } = await bodiesOfPage(context, site, head, old.source ?? old.identity);
  const bodyDigest = digest(bodies.identity);
  const changedAt = changeTime(head, bodyDigest, Date.now());
  return { head: { ...head, id: randomUUID(), digest: bodyDigest, changedAt, optimization }, bodies };
}

const inProgress = new WeakMap<Entry, Promise<Entry>>();

/** Requests that meet the entry meanwhile share the work. */
function replace(context: Context, site: Site, entry: Entry): Promise<Entry> {
  const work =
    inProgress.get(entry) ??
    reoptimized(context, site, entry)
      .then(async (updated) => {
        await context.store.write(updated, Infinity);
        queueJob(context, site, updated.head);
        return updated;
      })
      .finally(() => inProgress.delete(entry));
  inProgress.set(entry, work);
  return work;
}

/** Rewrites and stores a found copy if the optimiser's settings have changed since, or its result has been withdrawn. */
export async function reoptimizeIfOutdated(context: Context, site: Site, found: Found): Promise<Found> {
  const { entry } = found;
  const status = entry && site.statusOf(entry.head);
  return entry && status?.expiry && status.needsReoptimizing
    ? { ...found, entry: await replace(context, site, entry) }
    : found;
}
