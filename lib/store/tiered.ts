import type { Entry, EntryHead } from '@/lib/cache/entry';
import type { ListableStore } from './listing';
import type { MemoryStore } from './memory';
import { type Resource, type Store, type Usage, variantKeyOf } from './store';

export interface TierEvents {
  /** The durable tier failed. The operation went on with memory alone. */
  onError(error: unknown): void;
  /** A copy was written or removed, so other processes should drop theirs from memory. */
  onChange(resource: Resource): void;
}

/** Memory over a durable store. The durable tier is the truth whenever it answers. */
export class TieredStore implements Store {
  constructor(
    readonly memory: MemoryStore,
    readonly durable: ListableStore,
    private readonly events: TierEvents,
  ) {}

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
    const written = await this.#try(this.durable.write(entry, maxCopies));
    if (written === false) return false;
    // Without a shared copy to read in its place, processes would only take each other's away in turn.
    if (written) this.events.onChange(entry.head);
    return this.memory.write(entry, written ? Infinity : maxCopies);
  }

  async amend(head: EntryHead): Promise<void> {
    await Promise.all([this.memory.amend(head), this.#try(this.durable.amend(head))]);
  }

  async remove(head: EntryHead): Promise<void> {
    await this.#try(this.durable.remove(head));
    await this.memory.remove(head);
    this.events.onChange(head);
  }

  scan(): AsyncIterable<EntryHead[]> {
    return this.durable.scan();
  }

  async sizeOf(head: EntryHead): Promise<number> {
    return (await this.#try(this.durable.sizeOf(head))) || this.memory.sizeOf(head);
  }

  usage(): Promise<Usage> {
    return this.durable.usage();
  }

  async close(): Promise<void> {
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
