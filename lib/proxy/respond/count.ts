import type { ResponseHead } from '@/lib/cache/entry';
import { causesOf } from '@/lib/cache/explain/causes';
import type { RequestContext } from '@/lib/proxy/request/exchange';
import { recordDuration } from '@/lib/stats/histogram';
import { TopList } from '@/lib/stats/top-list';
import type { CacheStatus } from './cache-status';

/** Counts the request. Its duration is the time to the response's first byte. `response` is the stored copy or the origin's. */
export function count(
  { context, site, request, startedAt }: RequestContext,
  { outcome, reason, forwarded }: CacheStatus,
  bytes: number,
  response: Partial<Pick<ResponseHead, 'fields' | 'requestedAt' | 'receivedAt'>> = {},
): void {
  const durationMs = performance.now() - startedAt;
  const span = context.counters.add({
    siteId: site.id,
    startsAt: Date.now(),
    outcome,
    reason,
    requests: 1,
    bytes,
    durationMs,
  });
  if (outcome === 'miss' || outcome === 'pass') {
    for (const cause of causesOf(site.rules, request, reason, response.fields))
      (span.causes[outcome] ??= new TopList()).add(`${reason} ${cause}`);
  } else if (!forwarded) {
    // A visitor who waited for the origin before getting a copy says nothing of the cache's speed, and saved no time.
    recordDuration(span.cacheTimes, durationMs);
    span.savedMs += Math.max(0, (response.receivedAt ?? 0) - (response.requestedAt ?? 0));
  }
}
