import { promisify } from 'node:util';
import zlib from 'node:zlib';
import type { Part } from '@/lib/cache/esi/parse';
import { ownCopy } from './bodies';

const deflateRaw = promisify(zlib.deflateRaw);
const GZIP_HEADER = Buffer.from('1f8b08000000000000ff', 'hex');
const EMPTY_LAST_BLOCK = Buffer.of(3, 0);

/** A run of a page, with its compressed form if that has been made. */
export interface Segment {
  plain: Buffer;
  deflated?: Buffer;
}

/** Deflate blocks that end on a byte, with none marked last, so that any others can follow (RFC 1951 §3.2.3). */
export function deflateSegment(plain: Buffer): Promise<Buffer> {
  return deflateRaw(plain, { finishFlush: zlib.constants.Z_SYNC_FLUSH });
}

/** One gzip member (RFC 1952) of all the segments. Only those without a compressed form are compressed. */
export async function joinAsGzip(segments: Segment[]): Promise<Buffer> {
  const blocks = await Promise.all(segments.map(({ plain, deflated }) => deflated ?? deflateSegment(plain)));
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(
    // Given no bytes, zlib's crc32 starts over.
    segments.reduce((crc, { plain }) => (plain.length > 0 ? zlib.crc32(plain, crc) : crc), 0),
  );
  trailer.writeUInt32LE(
    segments.reduce((size, { plain }) => size + plain.length, 0),
    4,
  );
  return Buffer.concat([GZIP_HEADER, ...blocks, EMPTY_LAST_BLOCK, trailer]);
}

/** Compresses each literal by itself, so that a hit only has to join them. */
export async function precompress(
  parts: Part[],
  body: Buffer,
): Promise<{ parts: Part[]; bodies: { identity: Buffer; deflated: Buffer } }> {
  const blocks = await Promise.all(
    parts.map((part) =>
      'src' in part ? Buffer.alloc(0) : deflateSegment(body.subarray(part.start, part.end)),
    ),
  );
  let offset = 0;
  return {
    parts: parts.map((part, index) =>
      'src' in part ? part : { ...part, deflated: [offset, (offset += blocks[index]?.length ?? 0)] },
    ),
    bodies: { identity: ownCopy(body), deflated: ownCopy(Buffer.concat(blocks)) },
  };
}
