import { type Bodies, bodyParts, type EntryHead } from '@/lib/cache/entry';

/** The first byte of every stored value. A value in any other format reads as absent and is fetched again. */
const FORMAT = 1;
const ABSENT = 0xffffffff;
/** Bodies that an earlier release could not send have formats of their own, so that it sees none. */
const WITH_DEFLATED = 2;
const PACKED = 3;
const PARTS_BY_FORMAT = new Map<number | undefined, readonly (keyof Bodies)[]>([
  [FORMAT, bodyParts.slice(0, 4)],
  [WITH_DEFLATED, bodyParts.slice(0, 5)],
  [PACKED, bodyParts],
]);

/** So does an unread page's head, which an earlier release's sweeper would move past the purges of its flags. */
const UNPARSED = 4;

export function encodeHead(head: EntryHead): Buffer {
  return Buffer.from(String.fromCharCode(head.unparsed ? UNPARSED : FORMAT) + JSON.stringify(head));
}

export function decodeHead(bytes: Buffer | null | undefined): EntryHead | undefined {
  if (bytes?.[0] !== FORMAT && bytes?.[0] !== UNPARSED) return undefined;
  try {
    return JSON.parse(bytes.toString('utf8', 1)) as EntryHead;
  } catch {
    return undefined;
  }
}

/** The format byte, each part's length, then the parts. */
export function encodeBodies(bodies: Bodies): Buffer {
  const format = !bodies.identity || bodies.sourceGzip ? PACKED : bodies.deflated ? WITH_DEFLATED : FORMAT;
  const parts = PARTS_BY_FORMAT.get(format) ?? [];
  const lengths = Buffer.alloc(1 + 4 * parts.length, format);
  parts.forEach((part, index) => lengths.writeUInt32BE(bodies[part]?.length ?? ABSENT, 1 + 4 * index));
  return Buffer.concat([lengths, ...parts.flatMap((part) => bodies[part] ?? [])]);
}

export function decodeBodies(bytes: Buffer | null | undefined): Bodies | undefined {
  const parts = PARTS_BY_FORMAT.get(bytes?.[0]);
  if (!bytes || !parts || bytes.length < 1 + 4 * parts.length) return undefined;
  const bodies: Bodies = {};
  let offset = 1 + 4 * parts.length;
  for (const [index, part] of parts.entries()) {
    const length = bytes.readUInt32BE(1 + 4 * index);
    if (length !== ABSENT) bodies[part] = bytes.subarray(offset, (offset += length));
  }
  return (bodies.identity ?? bodies.gzip) && offset === bytes.length ? bodies : undefined;
}
