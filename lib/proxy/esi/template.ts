import type { Entry } from '@/lib/cache/entry';
import { type Part, wholeBody } from '@/lib/cache/esi/parse';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { plainOf } from '@/lib/store/plain';

/** A page or fragment, ready to have its includes filled in. */
export interface Template {
  /** What its includes are relative to. */
  target: string;
  parts: Part[];
  bodies: { identity: Buffer; deflated?: Buffer };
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

export function storedTemplate({ head, bodies }: Entry): Template {
  const identity = plainOf(bodies);
  return {
    target: head.target,
    parts: head.parts ?? wholeBody(identity),
    bodies: { identity, deflated: bodies.deflated },
    digest: head.digest,
  };
}
