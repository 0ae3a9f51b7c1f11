import type { Bodies, Entry } from '@/lib/cache/entry';
import { type Part, wholeBody } from '@/lib/cache/esi/parse';
import type { Reason } from '@/lib/contracts/reasons/cache';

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

export function storedTemplate({ head, bodies }: Entry): Template {
  return {
    target: head.target,
    parts: head.parts ?? wholeBody(bodies.identity),
    bodies,
    digest: head.digest,
  };
}
