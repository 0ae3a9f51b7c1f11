import { idOf, type Input } from './inputs';

/** An input is blamed only when it has changed a page this many times, since random content can differ once by chance. */
export const CONFIRMATIONS = 3;

const MAX_STEPS = 24;
/** How long it waits for a page and a value that are known to differ, before it tries others. */
const WAIT_MS = 2000;
const LONG_WAIT_MS = 5000;
const GIVE_UP_MS = 300_000;

function sectionOf(target: string): string {
  return /^\/[^/?]+\/(?=[^?])/.exec(target)?.[0] ?? '/';
}

function nameOf({ kind, name }: Input): string {
  return `${kind} ${name}`;
}

/**
 * Finds which of a request's inputs changed its page, by bisection. No request is repeated: each step is a later
 * visitor's own request, with some of their inputs.
 */
export class Search {
  /** The inputs, and the pages, of the requests that differed. */
  readonly #known: Set<string>;
  readonly #pages: Set<string>;
  /** The names that may be the cause, the likeliest first. */
  #candidates: string[];
  #confirmed: number;
  /** The last candidate changed nothing alone, as when a sign-in takes two cookies. */
  #needsOthers = false;
  /** The others were seen to change nothing without it. */
  #othersCleared = false;
  #steps = 0;

  constructor(
    inputs: Input[],
    private readonly target: string,
    public movedAt: number,
  ) {
    this.#known = new Set(inputs.map(idOf));
    this.#candidates = [...new Set(inputs.map(nameOf))];
    this.#pages = new Set([target]);
    this.#confirmed = inputs.length === 1 ? 1 : 0;
  }

  get isConfirming(): boolean {
    return this.#candidates.length === 1;
  }

  hasFailed(now: number): boolean {
    return this.#candidates.length === 0 || this.#steps >= MAX_STEPS || now - this.movedAt > GIVE_UP_MS;
  }

  /** Which of a visitor's inputs to send next. Nothing when their request cannot help. */
  next(inputs: Input[], target: string, now: number): Input[] | undefined {
    const waited = now - this.movedAt >= WAIT_MS;
    // Pages in one folder tend to have one template.
    const section = sectionOf(target) === sectionOf(this.target);
    if (!this.#pages.has(target) && now - this.movedAt < (section ? WAIT_MS : LONG_WAIT_MS)) return undefined;
    const among = (some: Input[]): Input[] =>
      this.#candidates.flatMap((name) => some.find((input) => nameOf(input) === name) ?? []);
    const known = inputs.filter((input) => this.#known.has(idOf(input)));
    let present = among(known);
    // A short value can be one visitor's own too, and then never comes again.
    const [other] = among(inputs.filter((input) => input.shape === 'word' && !known.includes(input)));
    if (waited && other && nameOf(other) === this.#candidates[0]) present = [other];
    const [likeliest] = present;
    if (!likeliest) return undefined;
    // A visitor who lacks the likeliest cause can tell little.
    if (nameOf(likeliest) !== this.#candidates[0] && now - this.movedAt < LONG_WAIT_MS) return undefined;
    if (this.#steps === 0 || (likeliest === other && !this.#needsOthers)) return [likeliest];
    if (this.isConfirming && !this.#needsOthers) return present;
    const tried = this.#checksOthers() ? [] : present.slice(0, Math.ceil(present.length / 2));
    const sent = [...known.filter((input) => !this.#candidates.includes(nameOf(input))), ...tried];
    return sent.length > 0 ? sent : undefined;
  }

  /** Takes a step's result, and returns the cause once that is certain. */
  record(sent: Input[], target: string, changed: boolean, now: number): Input | undefined {
    const wasSent = (name: string): boolean => sent.some((input) => nameOf(input) === name);
    const confirming = this.isConfirming;
    this.#steps++;
    this.movedAt = now;
    if (changed) {
      this.#pages.add(target);
      for (const input of sent) this.#known.add(idOf(input));
      this.#candidates = this.#candidates.filter(wasSent);
      const cause = sent.find((input) => nameOf(input) === this.#candidates[0]);
      return (confirming || sent.length === 1) && ++this.#confirmed >= CONFIRMATIONS ? cause : undefined;
    }
    const unsent = this.#candidates.filter((name) => !wasSent(name));
    if (!this.#pages.has(target) || !sent.every((input) => this.#known.has(idOf(input)))) {
      // This page may lack the part that changes, or this value may be the default. The others are tried first now.
      this.#steps += 2;
      this.#candidates = [...unsent, ...this.#candidates.filter(wasSent)];
      return undefined;
    }
    this.#confirmed = 0;
    if (this.#checksOthers()) this.#othersCleared = true;
    else if (confirming && !this.#needsOthers && this.#known.size > 1) this.#needsOthers = true;
    else this.#candidates = unsent;
    return undefined;
  }

  #checksOthers(): boolean {
    return this.#needsOthers && !this.#othersCleared;
  }
}
