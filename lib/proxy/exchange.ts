import type { IncomingMessage, ServerResponse } from 'node:http';
import type { CacheRequest } from '@/lib/cache/request';
import type { Context } from './context';
import type { Report } from './report';
import type { Site } from './site';

/** One visitor's request to a known site, and the means to answer it. */
export interface Exchange {
  context: Context;
  site: Site;
  request: CacheRequest;
  message: IncomingMessage;
  response: ServerResponse;
  /** From `performance.now()`. */
  startedAt: number;
}

/** Counts the request. Its duration is the time to the reply's first byte. */
export function count(
  { context, site, startedAt }: Exchange,
  { outcome, reason }: Report,
  bytes: number,
): void {
  const durationMs = performance.now() - startedAt;
  context.counters.add({
    siteId: site.id,
    startsAt: Date.now(),
    outcome,
    reason,
    requests: 1,
    bytes,
    durationMs,
  });
}
