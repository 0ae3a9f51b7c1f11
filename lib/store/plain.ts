import { gunzipSync, constants } from 'node:zlib';
import { attached } from '@/lib/cache/attached';
import type { Bodies } from '@/lib/cache/entry';

/** Few clients need a body uncompressed, so text is kept as gzip and unpacked for them. */

/** A larger body keeps its plain form, since unpacking it would hold up every request for milliseconds. */
export const MAX_UNPACKED_BYTES = 2 ** 20;

/** The plain size that a gzip member's trailer states (RFC 1952 §2.3.1). */
export function statedSize(gzip: Buffer): number {
  return gzip.length < 18 ? NaN : gzip.readUInt32LE(gzip.length - 4);
}

/** Throws when the content is damaged, or larger than the trailer says. */
export function unpack(gzip: Buffer): Buffer {
  const size = statedSize(gzip);
  return gunzipSync(gzip, {
    maxOutputLength: Math.max(size, 1),
    chunkSize: Math.max(size + 1, constants.Z_MIN_CHUNK),
  });
}

/** Responses that are on their way share one unpacked body, which the garbage collector takes afterwards. */
const unpacked = attached<Buffer, WeakRef<Buffer>>();

function shared(gzip: Buffer): Buffer {
  const known = unpacked.get(gzip)?.deref();
  if (known) return known;
  const plain = unpack(gzip);
  unpacked.set(gzip, new WeakRef(plain));
  return plain;
}

/** The body as it is sent to a client that accepts none of our encodings. */
export function plainOf({ identity, gzip }: Bodies): Buffer {
  return identity ?? (gzip ? shared(gzip) : Buffer.alloc(0));
}

export function isRewritten({ source, sourceGzip }: Bodies): boolean {
  return (source ?? sourceGzip) !== undefined;
}

/** The origin's body, before any optimisation. */
export function originalOf(bodies: Bodies): Buffer {
  return bodies.source ?? (bodies.sourceGzip ? shared(bodies.sourceGzip) : plainOf(bodies));
}

/** The sizes of what `plainOf` and `originalOf` give, without unpacking. `source` is absent where they are the same. */
export function plainSizes({ identity, gzip, source, sourceGzip }: Bodies): {
  identity: number;
  source?: number;
} {
  const original = source?.length ?? (sourceGzip && statedSize(sourceGzip));
  return {
    identity: identity?.length ?? (gzip ? statedSize(gzip) : 0),
    ...(original !== undefined && { source: original }),
  };
}
