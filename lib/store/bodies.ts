import { promisify } from 'node:util';
import zlib from 'node:zlib';
import pLimit from 'p-limit';
import type { Bodies } from '@/lib/cache/entry';
import { parseCacheControl } from '@/lib/cache/http/directives';
import { type Fields, fieldValue } from '@/lib/cache/http/fields';
import { isCompressible } from '@/lib/cache/http/kinds';
import type { Rules } from '@/lib/cache/rules';
import { MAX_UNPACKED_BYTES, statedSize, unpack } from './plain';

/** Decoding and compression. All but the unpacking of a small body runs on zlib's thread pool, off the event loop. */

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

/** `plain` is called when a thread is free, so that what waits holds no unpacked body. */
export function brotliOf(plain: () => Buffer): Promise<Buffer> {
  return whenThreadFree(async () => {
    const bytes = plain();
    const params = {
      [BROTLI_PARAM_QUALITY]: 6,
      [BROTLI_PARAM_SIZE_HINT]: bytes.length,
      [BROTLI_PARAM_LGWIN]: windowBits(bytes),
    };
    return ownCopy(await brotli(bytes, { chunkSize: chunkFor(bytes.length / 4), params }));
  });
}

export function gzipOf(bytes: Buffer): Promise<Buffer> {
  return whenThreadFree(() => gzip(bytes, { chunkSize: chunkFor(bytes.length / 4) }));
}

function codingOf(fields: Fields): string {
  return fieldValue(fields, 'content-encoding')?.trim().toLowerCase() || 'identity';
}

/** Whether the body must be kept exactly as it came. */
export function mustKeepVerbatim(rules: Rules, fields: Fields): boolean {
  const noTransform = parseCacheControl(fieldValue(fields, 'cache-control')).has('no-transform');
  return rules.standard || noTransform || !DECODERS.has(codingOf(fields));
}

/** Up to here, a trip to the thread pool and back costs about as much as the unpacking. */
const SMALL_BYTES = 256 * 1024;

/** Going by its trailer, which only unpacking can confirm. */
export function isSmallGzip(fields: Fields, bytes: Buffer, limit: number): boolean {
  return codingOf(fields) === 'gzip' && statedSize(bytes) <= limit;
}

function unpackedIfSmall(fields: Fields, bytes: Buffer, limit: number): Buffer | undefined {
  try {
    return isSmallGzip(fields, bytes, Math.min(limit, SMALL_BYTES)) ? unpack(bytes) : undefined;
  } catch {
    // The trailer was not the whole body's. The full decoder says what is wrong, if anything is.
    return undefined;
  }
}

export async function decodeBody(
  fields: Fields,
  bytes: Buffer,
  limit: number,
): Promise<Buffer | 'too-large' | 'bad-encoding'> {
  const small = unpackedIfSmall(fields, bytes, limit);
  if (small) return small;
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

/** The trailer of a member with no content, and the start of the next. */
const EMPTY_MEMBER_END = Buffer.from('00000000000000001f8b', 'hex');

/** The origin's own bytes, if they are one gzip member that holds all of `plain`. Browsers read no further than the first. */
export function reusableGzip(fields: Fields, bytes: Buffer, plain: Buffer): Buffer | undefined {
  const isWhole = codingOf(fields) === 'gzip' && statedSize(bytes) === plain.length;
  // The trailer is the last member's, which an empty one before it would not change.
  return isWhole && !bytes.includes(EMPTY_MEMBER_END) ? bytes : undefined;
}

/** A body as it is stored: as gzip where that is smaller, and otherwise plain. `known` is its gzip, if there is one already. */
export async function encodeBody(plain: Buffer, type: string, known?: Buffer): Promise<Bodies> {
  const packed = isCompressible(type) ? (known ?? (await gzipOf(plain))) : undefined;
  if (!packed || packed.length >= plain.length) return { identity: ownCopy(plain) };
  return plain.length > MAX_UNPACKED_BYTES
    ? { identity: ownCopy(plain), gzip: ownCopy(packed) }
    : { gzip: ownCopy(packed) };
}
