import type { Bodies, Entry } from '@/lib/cache/entry';
import { EsiError, type Part, parseEsi, wholeBody } from '@/lib/cache/esi/parse';
import type { Fields } from '@/lib/cache/http/fields';
import type { Rules } from '@/lib/cache/rules';
import { asksForEsi } from '@/lib/cache/esi/surrogate';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { ownCopy } from '@/lib/store/bodies';
import { deflateSegment } from '@/lib/store/deflate';

/** A page or fragment, ready to have its includes filled in. */
export interface Template {
  /** What its includes are relative to. */
  target: string;
  parts: Part[];
  bodies: Bodies;
  digest: string;
}

/** A page or fragment cannot be assembled. The message is shown to the visitor, so it names no URL. */
export class AssemblyError extends Error {
  constructor(
    readonly reason: Reason,
    message: string,
    /** For the log. */
    readonly target?: string,
  ) {
    super(message);
  }
}

export function partsOf(rules: Rules, fields: Fields, body: Buffer): Part[] | AssemblyError {
  try {
    return asksForEsi(rules, fields) ? parseEsi(body) : wholeBody(body);
  } catch (error) {
    if (error instanceof EsiError) return new AssemblyError('esi-invalid', error.message);
    throw error;
  }
}

/** Compresses each literal by itself, so that a hit only has to join them. */
export async function precompress(parts: Part[], body: Buffer): Promise<Pick<Template, 'parts' | 'bodies'>> {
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

export function storedTemplate({ head, bodies }: Entry): Template {
  return {
    target: head.target,
    parts: head.parts ?? wholeBody(bodies.identity),
    bodies,
    digest: head.digest,
  };
}
