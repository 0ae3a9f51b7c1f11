import type { EntryHead } from '@/lib/cache/entry';
import { usefulUntil } from '@/lib/cache/freshness/expiry';
import { mediaType } from '@/lib/cache/http/fields';
import type { CachedCopy } from '@/lib/contracts/cache/cached-copy';
import type { Site } from '@/lib/proxy/sites/site';
import { isUnusable } from './save';

/** A time so far off, or so long past, that it has no date is given as null. */
function dateOf(time: number): string | null {
  return new Date(time).toJSON();
}

/** A copy as an operator sees it. Nothing when it is purged or past its grace, and only waits for the sweeper. */
export function describeCopy(site: Site, head: EntryHead, now: number): CachedCopy | undefined {
  const { expiry, needsReoptimizing } = site.statusOf(head);
  if (!expiry || isUnusable(site, head, now)) return undefined;
  return {
    variant: head.variant,
    // Names only: an origin may vary on a header that identifies its visitor.
    vary: head.vary.map(([name]) => name),
    state: expiry.expired ? 'expired' : now < expiry.staleAt ? 'fresh' : 'stale',
    status: head.status,
    type: mediaType(head.fields),
    storedAt: new Date(head.receivedAt).toISOString(),
    freshUntil: dateOf(expiry.staleAt),
    usableUntil: dateOf(usefulUntil(expiry)),
    optimized: head.optimization?.plan !== undefined && !needsReoptimizing,
  };
}
