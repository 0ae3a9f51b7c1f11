import { finished } from 'node:stream';
import { fieldValue, flatFields, httpDate, withoutFields } from '@/lib/cache/http/fields';
import { passedFields } from '@/lib/cache/response/browser-headers';
import { discard, type OriginResponse } from '@/lib/proxy/origin/client';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { type CacheStatus, cacheStatusHeaders } from './cache-status';
import { count } from './count';
import { markStreamed } from './downstream';

/** Streams the origin's response to the visitor. If it is cut off, so is the visitor's connection. */
export function sendStreamed(exchange: Exchange, response: OriginResponse, cacheStatus: CacheStatus): void {
  const { site, request, outgoing, context } = exchange;
  if (outgoing.destroyed) return discard(response);
  const { outcome, reason, forwarded, stored } = cacheStatus;
  const sentStatus = { outcome, reason, forwarded, originStatus: response.status, stored };
  const { fields, expiresAfter } = passedFields(site.rules, response, reason);
  const length = fieldValue(fields, 'content-length');
  outgoing.writeHead(response.status, [
    ...flatFields(withoutFields(markStreamed(site, request.target, response, fields), ['content-length'])),
    ...(expiresAfter === undefined ? [] : ['Expires', httpDate(Date.now() + expiresAfter * 1000)]),
    ...cacheStatusHeaders(sentStatus),
    // Last, because Node garbles a UTF-8 Content-Disposition that follows it.
    ...(length === undefined ? [] : ['Content-Length', length]),
  ]);
  count(exchange, sentStatus, 0, response);
  if (request.method === 'HEAD' || response.status === 204 || response.status === 304) {
    discard(response);
    outgoing.end();
    return;
  }
  // An event stream may not send its first byte for a long time. `flushHeaders` would write the head as UTF-8.
  if (length === undefined) outgoing.write('', 'latin1');
  let bytes = 0;
  // As `pipeline` does, but that makes an error with a stack for every response, at a fifth of a pass's cost.
  finished(response.body, { writable: false }, (error) => error && outgoing.destroy(error));
  outgoing.once('close', () => {
    discard(response);
    context.counters.add({
      siteId: site.id,
      startsAt: Date.now(),
      outcome,
      reason,
      requests: 0,
      bytes,
      durationMs: 0,
    });
  });
  response.body.on('data', (chunk: Buffer) => (bytes += chunk.length)).pipe(outgoing);
}
