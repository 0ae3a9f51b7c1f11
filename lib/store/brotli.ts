import { attached } from '@/lib/cache/attached';
import type { Entry } from '@/lib/cache/entry';
import { brotliOf } from './bodies';
import type { MemoryStore } from './memory';
import { plainOf } from './plain';

/** After each body that a hit asked for, the encoder rests this many times as long as it worked. */
const REST_FACTOR = 9;

const tried = attached<Entry, true>();

function lacksBrotli(entry: Entry): boolean {
  return entry.bodies.br === undefined && entry.bodies.gzip !== undefined && !tried.get(entry);
}

/** Adds Brotli to copies in memory, once it is known that they are wanted. It never goes to the durable store on its own. */
export class BrotliEncoder {
  #restsUntil = 0;

  constructor(private readonly memory: MemoryStore) {}

  /** It never rejects: without Brotli, gzip is sent. */
  async encode(entry: Entry): Promise<void> {
    if (!lacksBrotli(entry)) return;
    tried.set(entry, true);
    const { head, bodies } = entry;
    const br = await brotliOf(() => plainOf(bodies)).catch(() => undefined);
    if (br && br.length < (bodies.gzip?.length ?? 0))
      this.memory.replace(entry, { head, bodies: { br, ...bodies } });
  }

  /** For a copy that has just been hit. While the encoder is busy nothing is queued, so popular pages come first. */
  encodeIfIdle(entry: Entry, now: number): void {
    if (now < this.#restsUntil || !lacksBrotli(entry)) return;
    this.#restsUntil = Infinity;
    const startedAt = performance.now();
    void this.encode(entry).then(() => {
      const endedAt = performance.now();
      this.#restsUntil = endedAt + REST_FACTOR * (endedAt - startedAt);
    });
  }
}
