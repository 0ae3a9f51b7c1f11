import type { IncomingMessage, ServerResponse } from 'node:http';
import { causesOf } from '@/lib/cache/explain/causes';
import type { Reply } from '@/lib/cache/entry';
import type { CacheRequest } from '@/lib/cache/request/key';
import { recordDuration } from '@/lib/stats/histogram';
import { TopList } from '@/lib/stats/top-list';
import type { Context } from '@/lib/proxy/context';
import type { Report } from '@/lib/proxy/respond/cache-status';
import type { Site } from '@/lib/proxy/sites/site';

/** One visitor's request to a known site. */
export interface Asked {
  context: Context;
  site: Site;
  request: CacheRequest;
  /** From `performance.now()`. */
  startedAt: number;
}

/** A request, and the means to answer it. */
export interface Exchange extends Asked {
  message: IncomingMessage;
  response: ServerResponse;
}

/** Counts the request. Its duration is the time to the reply's first byte. `reply` is the stored copy or the origin's. */
export function count(
  { context, site, request, startedAt }: Asked,
  { outcome, reason, forwarded }: Report,
  bytes: number,
  reply: Partial<Pick<Reply, 'fields' | 'requestedAt' | 'receivedAt'>> = {},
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
    for (const cause of causesOf(site.rules, request, reason, reply.fields))
      (span.causes[outcome] ??= new TopList()).add(`${reason} ${cause}`);
  } else if (!forwarded) {
    // A visitor who waited for the origin before getting a copy says nothing of the cache's speed, and saved no time.
    recordDuration(span.cacheTimes, durationMs);
    span.savedMs += Math.max(0, (reply.receivedAt ?? 0) - (reply.requestedAt ?? 0));
  }
}
