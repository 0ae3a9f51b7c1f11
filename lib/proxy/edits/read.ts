import { finished, type Readable } from 'node:stream';
import { type Answer, membersOf } from '@/lib/cache/edits/messages';
import { fieldValue } from '@/lib/cache/http/fields';
import { resolveLocation } from '@/lib/cache/http/location';
import type { OriginResponse } from '@/lib/proxy/origin/client';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { decodeBody } from '@/lib/store/bodies';

/** A larger body is not read, and the save that it belongs to is taken to have changed more. */
export const MAX_BODY_BYTES = 2 ** 20;

/** Copies a stream as another reads it, without slowing that. Nothing when it is too large or is cut off. */
export function copyOf(stream: Readable, limit = MAX_BODY_BYTES): Promise<Buffer | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  // Paused first, or the listener would start the flow before the reader is there.
  stream.pause().on('data', (chunk: Buffer) => {
    size += chunk.length;
    if (size <= limit) chunks.push(chunk);
    else chunks.length = 0;
  });
  return new Promise((resolve) =>
    finished(stream, { writable: false }, (error) =>
      resolve(error || size > limit ? undefined : Buffer.concat(chunks)),
    ),
  );
}

/** The text fields of a request's body. */
export async function formOf(bytes: Buffer | undefined, type = ''): Promise<URLSearchParams | undefined> {
  if (!bytes) return undefined;
  if (/json/i.test(type)) {
    const members = Object.entries(membersOf(bytes.toString()));
    return new URLSearchParams(
      members.map(([name, value]) => [name, typeof value === 'string' ? value : '']),
    );
  }
  if (!/^multipart/i.test(type)) return new URLSearchParams(bytes.toString());
  const parts = await new Response(new Uint8Array(bytes), { headers: { 'content-type': type } })
    .formData()
    .catch(() => undefined);
  return (
    parts &&
    new URLSearchParams(
      [...parts].flatMap(([name, value]) => (typeof value === 'string' ? [[name, value]] : [])),
    )
  );
}

export async function answerOf(
  { site, request }: Exchange,
  { status, fields }: Pick<OriginResponse, 'status' | 'fields'>,
  bytes: Buffer | undefined,
): Promise<Answer> {
  const decoded = bytes && (await decodeBody(fields, bytes, MAX_BODY_BYTES));
  const redirect = status >= 300 ? fieldValue(fields, 'location') : undefined;
  return {
    status,
    location: resolveLocation(redirect, site.host, request.target, site.aliases),
    text: decoded instanceof Buffer ? decoded.toString() : undefined,
  };
}
