import { LRUCache } from 'lru-cache';

/** What the policy keeps on each item. Only `uses` is written on a hit. */
export interface Evictable<Item> {
  key: string;
  bytes: number;
  uses: number;
  queue?: Queue<Item>;
  older?: Item;
  newer?: Item;
}

interface Queue<Item> {
  bytes: number;
  oldest?: Item;
  newest?: Item;
}

const SMALL_SHARE = 0.1;
const GHOST_SHARE = 0.02;
const GHOST_OVERHEAD_BYTES = 100;
const MAX_USES = 3;

export function noteUse(item: { uses: number }): void {
  if (item.uses < MAX_USES) item.uses++;
}

/**
 * S3-FIFO (Yang et al., SOSP 2023). A new item waits in a small queue, and joins the main one only if it is used there or
 * comes back soon after it was dropped. So a crawl of pages that no one asks for again displaces a tenth of the cache at most.
 */
export class S3Fifo<Item extends Evictable<Item>> {
  readonly #small: Queue<Item> = { bytes: 0 };
  readonly #main: Queue<Item> = { bytes: 0 };
  readonly #ghosts: LRUCache<string, true>;

  constructor(
    private readonly maxBytes: number,
    private readonly onEvict: (item: Item) => void,
  ) {
    this.#ghosts = new LRUCache({
      maxSize: Math.max(1, Math.floor(maxBytes * GHOST_SHARE)),
      sizeCalculation: (_, key) => key.length + GHOST_OVERHEAD_BYTES,
    });
  }

  get bytes(): number {
    return this.#small.bytes + this.#main.bytes;
  }

  /** Adds an item, or gives it a new size. Others make room for it, so it must fit the budget by itself. */
  put(item: Item, bytes: number): void {
    const queue = item.queue ?? (this.#ghosts.delete(item.key) ? this.#main : this.#small);
    this.delete(item);
    item.bytes = bytes;
    while (this.bytes > 0 && this.bytes + bytes > this.maxBytes) this.#step();
    this.#append(queue, item);
  }

  delete(item: Item): void {
    const { queue, older, newer } = item;
    if (!queue) return;
    if (older) older.newer = newer;
    else queue.oldest = newer;
    if (newer) newer.older = older;
    else queue.newest = older;
    queue.bytes -= item.bytes;
    item.queue = item.older = item.newer = undefined;
  }

  #append(queue: Queue<Item>, item: Item): void {
    item.queue = queue;
    item.older = queue.newest;
    if (queue.newest) queue.newest.newer = item;
    else queue.oldest = item;
    queue.newest = item;
    queue.bytes += item.bytes;
  }

  /** Evicts the oldest item of one queue, or moves it on if it has been used. */
  #step(): void {
    const fromSmall = this.#small.bytes > this.maxBytes * SMALL_SHARE || !this.#main.oldest;
    const item = (fromSmall ? this.#small : this.#main).oldest;
    if (!item) return;
    this.delete(item);
    if (item.uses > 0) {
      item.uses = fromSmall ? 0 : item.uses - 1;
      return this.#append(this.#main, item);
    }
    if (fromSmall) this.#ghosts.set(item.key, true);
    this.onEvict(item);
  }
}
