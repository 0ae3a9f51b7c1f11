import { randomUUID } from 'node:crypto';
import type { Entry } from '@/lib/cache/entry';
import { changeTime } from '@/lib/cache/http/conditional';
import type { Fields } from '@/lib/cache/http/fields';
import { stopsMidway } from '@/lib/cache/response/completeness';
import type { Context } from '@/lib/proxy/context';
import type { Found } from '@/lib/proxy/entries/find';
import type { Site } from '@/lib/proxy/sites/site';
import { decodeBody, reusableGzip } from '@/lib/store/bodies';
import { isRewritten, originalOf } from '@/lib/store/plain';
import { bodiesOfPage, flagsOf, queueJob } from './page-bodies';

/** How stored pages gain and lose their optimisation. The origin's HTML is kept beside the result, so neither needs a fetch. */

/** The entry as it would be stored now. Nothing is written. */
export async function reoptimized(
  context: Context,
  site: Site,
  { head, bodies: old }: Entry,
): Promise<Entry> {
  const gzip = isRewritten(old) ? old.sourceGzip : old.gzip;
  const { bodies, digest, optimization } = await bodiesOfPage(context, site, head, {
    html: originalOf(old),
    gzip,
  });
  const changedAt = changeTime(head, digest, Date.now());
  return { head: { ...head, id: randomUUID(), digest, changedAt, optimization }, bodies };
}

const GZIPPED: Fields = [['Content-Encoding', 'gzip']];

/** An unread page with its flags. Nothing if it would not have been stored, had it been read. */
async function parsed(site: Site, { head, bodies: { gzip } }: Entry): Promise<Entry | undefined> {
  const html = gzip && (await decodeBody(GZIPPED, gzip, site.objectLimit));
  if (!gzip || !(html instanceof Buffer) || stopsMidway(html, undefined)) return undefined;
  return {
    head: { ...head, flags: flagsOf(site, head, html), unparsed: undefined },
    bodies: { identity: html, gzip: reusableGzip(GZIPPED, gzip, html) },
  };
}

async function remake(context: Context, site: Site, entry: Entry): Promise<Entry | undefined> {
  const sound = entry.head.unparsed ? await parsed(site, entry) : entry;
  if (!sound) return void (await context.store.remove(entry.head));
  const updated = await reoptimized(context, site, sound);
  await context.store.writeBehind(updated);
  queueJob(context, site, updated.head);
  return updated;
}

/** Requests that meet the entry meanwhile share the work. */
const inProgress = new WeakMap<Entry, Promise<Entry | undefined>>();

/** Makes a found copy again if it is unread, if the optimiser's settings have changed since, or if its result has been withdrawn. */
export async function reoptimizeIfOutdated(context: Context, site: Site, found: Found): Promise<Found> {
  const { entry, heads } = found;
  const status = entry && site.statusOf(entry.head);
  if (!entry || !status?.needsReoptimizing || !(status.expiry ?? entry.head.unparsed)) return found;
  const work = inProgress.get(entry) ?? remake(context, site, entry).finally(() => inProgress.delete(entry));
  inProgress.set(entry, work);
  const updated = await work;
  return { entry: updated, heads: updated ? heads : heads.filter(({ id }) => id !== entry.head.id) };
}
