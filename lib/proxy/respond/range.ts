import { Readable } from 'node:stream';
import { rangeOf } from '@/lib/cache/http/conditional';
import { fieldValue, withoutFields } from '@/lib/cache/http/fields';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { discard, type OriginResponse } from '@/lib/proxy/origin/client';
import { pass } from '@/lib/proxy/pipeline/pass';
import type { CacheStatus } from './cache-status';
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

export function passRange(exchange: Exchange, miss: CacheStatus): Promise<void> {
  return pass(exchange, { ...miss, outcome: 'pass', reason: 'range' });
}

/** Answers a range request while the whole body is still on its way into the store. */
export function sendRangeEarly(
  exchange: Exchange,
  response: OriginResponse,
  miss: CacheStatus,
): Promise<void> | void {
  const { headers } = exchange.request;
  const size = Number(fieldValue(response.fields, 'content-length'));
  const plain =
    response.status === 200 && size > 0 && fieldValue(response.fields, 'content-encoding') === undefined;
  const range =
    plain && headers['if-range'] === undefined ? rangeOf(headers, { modifiedAt: 0 }, size) : 'whole';
  if (typeof range === 'string' || range.start > MAX_SKIPPED_BYTES) {
    discard(response);
    return passRange(exchange, miss);
  }
  const { start, end } = range;
  const fields = withoutFields(response.fields, ['content-length', 'content-range']);
  fields.push(
    ['Content-Range', `bytes ${start}-${end}/${size}`],
    ['Content-Length', String(end - start + 1)],
  );
  const body = Readable.from(slice(response.body, start, end), { objectMode: false }).on('close', () =>
    discard(response),
  );
  sendRelayed(exchange, { ...response, status: 206, fields, body }, miss);
}
