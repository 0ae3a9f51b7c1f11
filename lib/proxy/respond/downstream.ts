import type { EntryHead } from '@/lib/cache/entry';
import { declaredFlags } from '@/lib/cache/flags/flags';
import { type Fields, mediaType, withoutFields } from '@/lib/cache/http/fields';
import { kindOf } from '@/lib/cache/http/kinds';
import { splitTarget } from '@/lib/contracts/text/url';
import { resultParts, type Site } from '@/lib/proxy/sites/site';
import type { Purgeable } from '@/lib/purge/selector';
import { responseTags } from '@/lib/purge/tags';

/** What responses say to the caches in front of us, on a site that has such targets. */

const EDGE_LIFETIMES = ['cdn-cache-control', 'cloudflare-cdn-cache-control', 'surrogate-control'];

/** Cloudflare reads the first field (RFC 9213), and a stock Varnish the second. */
export function notForDownstream(fields: Fields): Fields {
  return [
    ...withoutFields(fields, [...EDGE_LIFETIMES, 'cache-tag']),
    ['CDN-Cache-Control', 'no-store'],
    ['Surrogate-Control', 'no-store'],
  ];
}

function tagged(site: Site, fields: Fields, parts: Purgeable[]): Fields {
  return [...fields, ['Cache-Tag', responseTags(site.id, parts).join(',')]];
}

/** Cloudflare ignores Vary, so it may keep only what every guest gets. */
function isForEveryGuest({ settings: { cache }, rules }: Site, head: EntryHead): boolean {
  const varies =
    head.variant !== '' ||
    head.vary.some(([name]) => name !== 'accept-encoding') ||
    head.personal ||
    head.authorized;
  const keysHeaders =
    cache.segmentHeader ||
    cache.varyHeaders.length > 0 ||
    rules.learntHeaders.some(({ effect }) => effect !== 'ignore');
  return !varies && (head.kind === 'static' || !keysHeaders);
}

export interface Marked {
  fields: Fields;
  /** The longest that a downstream cache may keep it, when we are to say so. */
  downstreamSeconds?: number;
}

/** A purge is forwarded once. A stale copy that was kept after that would stay for good. */
export function markStored(site: Site, head: EntryHead, fields: Fields, stale: boolean): Marked {
  if (!site.row.downstream) return { fields };
  if (stale || !isForEveryGuest(site, head)) return { fields: notForDownstream(fields) };
  const isStatic = head.kind === 'static' && !site.rules.standard;
  const parts = [
    { target: head.target, flags: head.flags, isStatic },
    ...(head.optimization ? resultParts(head.target, head.optimization) : []),
  ];
  const seconds = head.kind === 'static' || site.rules.standard ? 0 : site.settings.purge.downstreamSeconds;
  return seconds === 0
    ? { fields: tagged(site, fields, parts) }
    : { fields: tagged(site, withoutFields(fields, EDGE_LIFETIMES), parts), downstreamSeconds: seconds };
}

/** The flags of a page that streams through are not all known. A file's are, and large files belong in a CDN. */
export function markStreamed(
  site: Site,
  target: string,
  response: { status: number; fields: Fields },
  fields: Fields,
): Fields {
  if (!site.row.downstream) return fields;
  const status = response.status === 206 || response.status === 304 ? 200 : response.status;
  if (kindOf(splitTarget(target).path, status, mediaType(response.fields)) !== 'static')
    return notForDownstream(fields);
  return tagged(site, fields, [
    { target, flags: declaredFlags(response.fields), isStatic: !site.rules.standard },
  ]);
}
