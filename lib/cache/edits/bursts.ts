import { type Change, mergeChanges } from './change';

/** At most `burst` at once, and then one every `everyMs`. */
export interface Pace {
  burst: number;
  everyMs: number;
}

/** A token bucket. */
export class Allowance {
  #fullAt = -Infinity;

  constructor(private readonly pace: Pace) {}

  take(now: number): boolean {
    const { burst, everyMs } = this.pace;
    const fullAt = Math.max(this.#fullAt, now) + everyMs;
    if (fullAt - now > burst * everyMs) return false;
    this.#fullAt = fullAt;
    return true;
  }
}

/** The least time between two purges of one burst. */
export const GAP_MS = 2000;

export interface Batch {
  change: Change;
  /** How many changes it stands for. */
  count: number;
}

/** Lets the first change through at once, and merges those that follow until the pace allows another. */
export class Burst {
  readonly #allowance: Allowance;
  #pending: Batch | undefined;
  #takenAt = -Infinity;

  constructor(pace: Pace) {
    this.#allowance = new Allowance(pace);
  }

  add({ change, count }: Batch): void {
    const pending = this.#pending;
    this.#pending = pending
      ? { change: mergeChanges(pending.change, change), count: pending.count + count }
      : { change, count };
  }

  /** What is due. Add it again if it could not be logged. */
  take(now: number): Batch | undefined {
    if (!this.#pending || now - this.#takenAt < GAP_MS || !this.#allowance.take(now)) return undefined;
    this.#takenAt = now;
    return this.takeRest();
  }

  /** What is pending, whatever the pace. */
  takeRest(): Batch | undefined {
    const pending = this.#pending;
    this.#pending = undefined;
    return pending;
  }
}
