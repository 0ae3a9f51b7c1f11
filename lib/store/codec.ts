import { type Bodies, bodyParts, type EntryHead } from '@/lib/cache/entry';

/** The first byte of every stored value. A value in any other format reads as absent and is fetched again. */
const FORMAT = 1;
const ABSENT = 0xffffffff;
const BODIES_START = 1 + 4 * bodyParts.length;

export function encodeHead(head: EntryHead): Buffer {
  return Buffer.concat([Buffer.of(FORMAT), Buffer.from(JSON.stringify(head))]);
}

export function decodeHead(bytes: Buffer | null | undefined): EntryHead | undefined {
  if (bytes?.[0] !== FORMAT) return undefined;
  try {
    return JSON.parse(bytes.toString('utf8', 1)) as EntryHead;
  } catch {
    return undefined;
  }
}

/** The format byte, each part's length, then the parts. */
export function encodeBodies(bodies: Bodies): Buffer {
  const lengths = Buffer.alloc(BODIES_START, FORMAT);
  bodyParts.forEach((part, index) => lengths.writeUInt32BE(bodies[part]?.length ?? ABSENT, 1 + 4 * index));
  return Buffer.concat([lengths, ...bodyParts.flatMap((part) => bodies[part] ?? [])]);
}

export function decodeBodies(bytes: Buffer | null | undefined): Bodies | undefined {
  if (bytes?.[0] !== FORMAT || bytes.length < BODIES_START) return undefined;
  const bodies: Partial<Bodies> = {};
  let offset = BODIES_START;
  for (const [index, part] of bodyParts.entries()) {
    const length = bytes.readUInt32BE(1 + 4 * index);
    if (length !== ABSENT) bodies[part] = bytes.subarray(offset, (offset += length));
  }
  return bodies.identity && offset === bytes.length ? { ...bodies, identity: bodies.identity } : undefined;
}
