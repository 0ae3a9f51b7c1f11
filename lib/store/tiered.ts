import type { Entry, EntryHead } from '@/lib/cache/entry';
import { BrotliEncoder } from './brotli';
import type { ListableStore } from './listing';
import type { MemoryStore } from './memory';
import { type Resource, type Store, type Usage, variantKeyOf } from './store';
import { WriteQueue } from './write-queue';

export interface TierEvents {
  /** The durable tier failed. The operation went on with memory alone. */
  onError(error: unknown): void;
  /** A copy was written or removed, so other processes should drop theirs from memory. */
  onChange(resource: Resource): void;
}

/** Memory over a durable store. The durable tier is the truth whenever it answers. */
export class TieredStore implements Store {
  readonly brotli: BrotliEncoder;
  readonly #behind = new WriteQueue(async (entry) => {
    if (await this.#try(this.durable.write(entry, Infinity))) this.events.onChange(entry.head);
  });

  constructor(
    readonly memory: MemoryStore,
    readonly durable: ListableStore,
    private readonly events: TierEvents,
    /** Other processes read the durable tier, and would fetch again what has not reached it. */
    private readonly isShared = false,
  ) {
    this.brotli = new BrotliEncoder(memory);
  }

  async heads(resource: Resource): Promise<EntryHead[]> {
    const durable = (await this.#try(this.durable.heads(resource))) ?? [];
    const variants = new Map(durable.map((head) => [variantKeyOf(head), head]));
    for (const { head } of this.memory.peek(resource)) {
      if (head.requestedAt > (variants.get(variantKeyOf(head))?.requestedAt ?? -Infinity))
        variants.set(variantKeyOf(head), head);
    }
    return [...variants.values()];
  }

  async read(head: EntryHead): Promise<Entry | undefined> {
    const inMemory = await this.memory.read(head);
    if (inMemory?.head.id === head.id && inMemory.head.position >= head.position) return inMemory;
    const entry = await this.#try(this.durable.read(head));
    if (entry) await this.memory.write(entry, Infinity);
    return entry ?? inMemory;
  }

  async write(entry: Entry, maxCopies: number): Promise<boolean> {
    void this.flushed();
    const written = await this.#try(this.durable.write(entry, maxCopies));
    if (written === false) return false;
    // Without a shared copy to read in its place, processes would only take each other's away in turn.
    if (written) this.events.onChange(entry.head);
    return this.memory.write(entry, written ? Infinity : maxCopies);
  }

  /** As `write` with no limit on copies, but it resolves once memory has the entry, where that is enough. */
  async writeBehind(entry: Entry): Promise<void> {
    const hasRoom = this.#behind.add(entry);
    await this.memory.write(entry, Infinity);
    if (this.isShared || !hasRoom || !this.memory.peek(entry.head).includes(entry)) await this.flushed();
  }

  /** Resolves when the durable tier has what has been written so far. Any other change calls it first, to keep their order. */
  async flushed(): Promise<void> {
    await this.#behind.flush();
  }

  async amend(head: EntryHead): Promise<void> {
    await Promise.all([this.flushed(), this.memory.amend(head), this.#try(this.durable.amend(head))]);
  }

  async remove(head: EntryHead): Promise<void> {
    void this.flushed();
    await this.#try(this.durable.remove(head));
    await this.memory.remove(head);
    this.events.onChange(head);
  }

  async *scan(): AsyncIterable<EntryHead[]> {
    await this.flushed();
    yield* this.durable.scan();
  }

  async sizeOf(head: EntryHead): Promise<number> {
    return (await this.#try(this.durable.sizeOf(head))) || this.memory.sizeOf(head);
  }

  usage(): Promise<Usage> {
    return this.durable.usage();
  }

  async close(): Promise<void> {
    await this.flushed();
    await Promise.all([this.memory.close(), this.durable.close()]);
  }

  async #try<Result>(operation: Promise<Result>): Promise<Result | undefined> {
    try {
      return await operation;
    } catch (error) {
      this.events.onError(error);
      return undefined;
    }
  }
}
