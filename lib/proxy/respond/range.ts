import { Readable } from 'node:stream';
import { rangeOf } from '@/lib/cache/http/conditional';
import { fieldValue, withoutFields } from '@/lib/cache/http/fields';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { discard, type OriginReply } from '@/lib/proxy/origin/client';
import { pass } from '@/lib/proxy/pipeline/pass';
import type { Report } from './cache-status';
import { sendRelayed } from './relayed';

/** A range that starts later than this comes sooner from the origin. */
const MAX_SKIPPED_BYTES = 256 * 1024;

async function* slice(body: Readable, start: number, end: number): AsyncIterable<Buffer> {
  let offset = 0;
  for await (const chunk of body as AsyncIterable<Buffer>) {
    if (offset + chunk.length > start) yield chunk.subarray(Math.max(0, start - offset), end + 1 - offset);
    if ((offset += chunk.length) > end) return;
  }
}

export function passRange(exchange: Exchange, miss: Report): Promise<void> {
  return pass(exchange, { ...miss, outcome: 'pass', reason: 'range' });
}

/** Answers a range request while the whole body is still on its way into the store. */
export function sendRangeEarly(exchange: Exchange, reply: OriginReply, miss: Report): Promise<void> | void {
  const { headers } = exchange.request;
  const size = Number(fieldValue(reply.fields, 'content-length'));
  const plain =
    reply.status === 200 && size > 0 && fieldValue(reply.fields, 'content-encoding') === undefined;
  const range =
    plain && headers['if-range'] === undefined ? rangeOf(headers, { modifiedAt: 0 }, size) : 'whole';
  if (typeof range === 'string' || range.start > MAX_SKIPPED_BYTES) {
    discard(reply);
    return passRange(exchange, miss);
  }
  const { start, end } = range;
  const fields = withoutFields(reply.fields, ['content-length', 'content-range']);
  fields.push(
    ['Content-Range', `bytes ${start}-${end}/${size}`],
    ['Content-Length', String(end - start + 1)],
  );
  const body = Readable.from(slice(reply.body, start, end), { objectMode: false }).on('close', () =>
    discard(reply),
  );
  sendRelayed(exchange, { ...reply, status: 206, fields, body }, miss);
}
