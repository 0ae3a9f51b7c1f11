import { finished } from 'node:stream';
import { passedFields } from '@/lib/cache/response/browser-headers';
import { fieldValue, httpDate, withoutFields } from '@/lib/cache/http/fields';
import { markRelayed } from './downstream';
import { count, type Exchange } from '@/lib/proxy/request/exchange';
import { discard, type OriginReply } from '@/lib/proxy/origin/client';
import { type Report, reportHeaders } from './cache-status';

/** Streams the origin's reply to the visitor. If it is cut off, so is the visitor's connection. */
export function sendRelayed(exchange: Exchange, reply: OriginReply, attempt: Report): void {
  const { site, request, response, context } = exchange;
  if (response.destroyed) return discard(reply);
  const report = { ...attempt, originStatus: reply.status };
  const { fields, expiresAfter } = passedFields(site.rules, reply, report.reason);
  const length = fieldValue(fields, 'content-length');
  response.writeHead(reply.status, [
    ...withoutFields(markRelayed(site, request.target, reply, fields), ['content-length']).flat(),
    ...(expiresAfter === undefined ? [] : ['Expires', httpDate(Date.now() + expiresAfter * 1000)]),
    ...reportHeaders(report),
    // Last, because Node garbles a UTF-8 Content-Disposition that follows it.
    ...(length === undefined ? [] : ['Content-Length', length]),
  ]);
  count(exchange, report, 0, reply);
  if (request.method === 'HEAD' || reply.status === 204 || reply.status === 304) {
    discard(reply);
    response.end();
    return;
  }
  // An event stream may not send its first byte for a long time. `flushHeaders` would write the head as UTF-8.
  if (length === undefined) response.write('', 'latin1');
  let bytes = 0;
  // As `pipeline` does, but that makes an error with a stack for every reply, at a fifth of a pass's cost.
  finished(reply.body, { writable: false }, (error) => error && response.destroy(error));
  response.once('close', () => {
    discard(reply);
    const { outcome, reason } = report;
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
  reply.body.on('data', (chunk: Buffer) => (bytes += chunk.length)).pipe(response);
}
