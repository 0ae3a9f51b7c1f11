import { promisify } from 'node:util';
import zlib from 'node:zlib';
import pLimit from 'p-limit';
import type { Bodies } from '@/lib/cache/entry';
import { parseCacheControl } from '@/lib/cache/http/directives';
import { type Fields, fieldValue } from '@/lib/cache/http/fields';
import { isCompressible } from '@/lib/cache/http/kinds';
import type { Rules } from '@/lib/cache/rules';

/** Decoding and compression. zlib runs both on its thread pool, off the event loop. */

type Decoder = (bytes: Buffer, options: { maxOutputLength: number; chunkSize: number }) => Promise<Buffer>;

const DECODERS = new Map<string, Decoder>([
  ['identity', async (bytes) => bytes],
  ['gzip', promisify(zlib.gunzip)],
  ['x-gzip', promisify(zlib.gunzip)],
  ['deflate', promisify(zlib.inflate)],
  ['br', promisify(zlib.brotliDecompress)],
]);

const gzip = promisify(zlib.gzip);
const brotli = promisify(zlib.brotliCompress);
const { BROTLI_PARAM_LGWIN, BROTLI_PARAM_QUALITY, BROTLI_PARAM_SIZE_HINT } = zlib.constants;

/** A window no larger than the body needs. Up to 64 KB, that halves Brotli's time for the same result. */
function windowBits({ length }: Buffer): number {
  return Math.min(Math.max(Math.ceil(Math.log2(length + 16)), 16), 22);
}

const TYPICAL_RATIO = 6;

/** Each chunk of output costs a trip to the thread pool and back, so one should hold it all. */
function chunkFor(expectedBytes: number): number {
  return Math.min(Math.max(Math.ceil(expectedBytes), zlib.constants.Z_DEFAULT_CHUNK), 2 ** 20);
}

/** An encoder takes megabytes from the moment that it is queued, so no more are made than the thread pool can run. */
const whenThreadFree = pLimit(4);

const ENCODERS = {
  gzip: (bytes: Buffer): Promise<Buffer> => gzip(bytes, { chunkSize: chunkFor(bytes.length / 4) }),
  br: (bytes: Buffer): Promise<Buffer> =>
    brotli(bytes, {
      chunkSize: chunkFor(bytes.length / 4),
      params: {
        [BROTLI_PARAM_QUALITY]: 6,
        [BROTLI_PARAM_SIZE_HINT]: bytes.length,
        [BROTLI_PARAM_LGWIN]: windowBits(bytes),
      },
    }),
};

function codingOf(fields: Fields): string {
  return fieldValue(fields, 'content-encoding')?.trim().toLowerCase() || 'identity';
}

/** Whether the body must be kept exactly as it came. */
export function mustKeepVerbatim(rules: Rules, fields: Fields): boolean {
  const noTransform = parseCacheControl(fieldValue(fields, 'cache-control')).has('no-transform');
  return rules.standard || noTransform || !DECODERS.has(codingOf(fields));
}

export async function decodeBody(
  fields: Fields,
  bytes: Buffer,
  limit: number,
): Promise<Buffer | 'too-large' | 'bad-encoding'> {
  const decode = DECODERS.get(codingOf(fields));
  try {
    return bytes.length === 0
      ? bytes
      : ((await decode?.(bytes, {
          maxOutputLength: limit,
          chunkSize: chunkFor(bytes.length * TYPICAL_RATIO),
        })) ?? 'bad-encoding');
  } catch (error) {
    return error instanceof RangeError ? 'too-large' : 'bad-encoding';
  }
}

/** A small Buffer is a view on a pooled or half-used block, and would keep all of it alive in the cache. */
export function ownCopy(bytes: Buffer): Buffer {
  if (bytes.length === bytes.buffer.byteLength) return bytes;
  const copy = Buffer.allocUnsafeSlow(bytes.length);
  bytes.copy(copy);
  return copy;
}

/** Makes the encodings that are worth keeping: those smaller than the plain one. */
export async function encodeBody(
  identity: Buffer,
  type: string,
  wanted: (keyof typeof ENCODERS)[] = ['gzip', 'br'],
): Promise<Bodies> {
  const bodies: Bodies = { identity: ownCopy(identity) };
  if (!isCompressible(type)) return bodies;
  await Promise.all(
    wanted.map(async (encoding) => {
      const encoded = await whenThreadFree(ENCODERS[encoding], identity);
      if (encoded.length < identity.length) bodies[encoding] = ownCopy(encoded);
    }),
  );
  return bodies;
}
