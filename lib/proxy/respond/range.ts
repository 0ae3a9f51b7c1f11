import { Readable } from 'node:stream';
import { rangeOf } from '@/lib/cache/http/conditional';
import { fieldValue, type RequestHeaders, withoutFields } from '@/lib/cache/http/fields';
import { discard, type OriginResponse } from '@/lib/proxy/origin/client';

/** A range that starts later than this comes sooner from the origin. */
const MAX_SKIPPED_BYTES = 256 * 1024;

async function* slice(body: Readable, start: number, end: number): AsyncIterable<Buffer> {
  let offset = 0;
  for await (const chunk of body as AsyncIterable<Buffer>) {
    if (offset + chunk.length > start) yield chunk.subarray(Math.max(0, start - offset), end + 1 - offset);
    if ((offset += chunk.length) > end) return;
  }
}

/** The range that a request asks for, cut from a body that is still arriving. Nothing when the origin should be asked for it. */
export function rangeOfStream(headers: RequestHeaders, response: OriginResponse): OriginResponse | undefined {
  const size = Number(fieldValue(response.fields, 'content-length'));
  const plain =
    response.status === 200 && size > 0 && fieldValue(response.fields, 'content-encoding') === undefined;
  const range =
    plain && headers['if-range'] === undefined ? rangeOf(headers, { modifiedAt: 0 }, size) : 'whole';
  if (typeof range === 'string' || range.start > MAX_SKIPPED_BYTES) return undefined;
  const { start, end } = range;
  const fields = withoutFields(response.fields, ['content-length', 'content-range']);
  fields.push(
    ['Content-Range', `bytes ${start}-${end}/${size}`],
    ['Content-Length', String(end - start + 1)],
  );
  const body = Readable.from(slice(response.body, start, end), { objectMode: false }).on('close', () =>
    discard(response),
  );
  return { ...response, status: 206, fields, body };
}
