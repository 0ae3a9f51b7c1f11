import type { Entry } from '@/lib/cache/entry';
import { TokenBucket } from '@/lib/runtime/token-bucket';
import { bodyBytes } from './store';

const MAX_QUEUED_BYTES = 8 * 2 ** 20;
const HEAD_BYTES = 4096;
/** A commit costs many times what an entry does. Past this rate, writes are gathered to share one. */
const SINGLE_WRITES = { perSecond: 5, burst: 200 };
const GATHER_MS = 250;

/** Writes that no response waits for. `write` must keep the order of its calls, and never reject. */
export class WriteQueue {
  readonly #single = new TokenBucket(SINGLE_WRITES);
  #gathered: Entry[] = [];
  #bytes = 0;
  #timer: NodeJS.Timeout | undefined;
  #latest: Promise<unknown> = Promise.resolve();

  constructor(private readonly write: (entry: Entry) => Promise<unknown>) {}

  /** Returns false when so much is unwritten that the caller must wait for `flush`. */
  add(entry: Entry): boolean {
    this.#gathered.push(entry);
    this.#bytes += bodyBytes(entry) + HEAD_BYTES;
    if (this.#single.take()) void this.flush();
    else this.#timer ??= setTimeout(() => void this.flush(), GATHER_MS);
    return this.#bytes <= MAX_QUEUED_BYTES;
  }

  /** Starts every gathered write at once, and resolves when all have ended. */
  flush(): Promise<unknown> {
    this.#timer = void clearTimeout(this.#timer);
    for (const entry of this.#gathered.splice(0))
      this.#latest = this.write(entry).then(() => (this.#bytes -= bodyBytes(entry) + HEAD_BYTES));
    return this.#latest;
  }
}
