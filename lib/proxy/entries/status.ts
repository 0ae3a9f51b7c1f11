import type { Entry } from '@/lib/cache/entry';
import { type Usability, usabilityOf } from '@/lib/cache/freshness/expiry';
import type { Lookup } from '@/lib/cache/request/key';
import type { Reason } from '@/lib/contracts/reasons/cache';
import type { CacheStatus } from '@/lib/proxy/respond/cache-status';
import type { Site } from '@/lib/proxy/sites/site';
import type { Found } from './find';

export function usabilityFor(site: Site, entry: Entry | undefined, lookup: Lookup): Usability | undefined {
  const expiry = entry && site.statusOf(entry.head).expiry;
  return expiry && usabilityOf(expiry, lookup.directives, Date.now());
}

/** Why what is stored of a URL cannot answer a request. */
export function missStatus(
  site: Site,
  { entry, heads }: Found,
  usability: Usability | undefined,
): CacheStatus {
  const miss = (reason: Reason, forwarded: CacheStatus['forwarded']): CacheStatus => ({
    outcome: 'miss',
    reason,
    forwarded,
  });
  if (!entry) return heads.length > 0 ? miss('new-variant', 'vary-miss') : miss('not-cached', 'uri-miss');
  if (site.statusOf(entry.head).purge.state !== 'untouched')
    return miss('purged', usability ? 'stale' : 'uri-miss');
  return usability === 'refused' ? miss('request-no-cache', 'request') : miss('expired', 'stale');
}

/** Why a stale copy is sent. */
export function graceReason(site: Site, entry: Entry | undefined, failing = false): Reason {
  if (failing) return 'stale-if-error';
  return entry && site.statusOf(entry.head).expiry?.cutShort ? 'cut-off' : 'stale-while-revalidate';
}

/** Whether a copy may be sent in place of an error from the origin. */
export function coversErrors(site: Site, entry: Entry | undefined): entry is Entry {
  return entry !== undefined && Date.now() < (site.statusOf(entry.head).expiry?.staleIfErrorUntil ?? 0);
}
