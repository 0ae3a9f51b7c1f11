import { LRUCache } from 'lru-cache';
import type { Entry, EntryHead } from '@/lib/cache/entry';
import {
  bodyBytes,
  type Resource,
  resourceKey,
  type Store,
  supersedes,
  type Usage,
  variantKeyOf,
} from './store';

interface Stored {
  entry: Entry;
  variantKey: string;
  bytes: number;
}

interface Copies {
  stored: Stored[];
  entries: Entry[];
}

/** Objects, and the headers that the proxy prepares for each encoding, take several times the head's length as JSON. */
function sizeOf(entry: Entry): number {
  return bodyBytes(entry) + 1024 + 4 * JSON.stringify(entry.head).length;
}

const NONE: Entry[] = [];

/** Drops the least recently used URLs first. */
export class MemoryStore implements Store {
  readonly #resources: LRUCache<string, Copies>;

  constructor(private readonly maxBytes: number) {
    this.#resources = new LRUCache({
      maxSize: Math.max(1, Math.floor(maxBytes)),
      sizeCalculation: ({ stored }) => stored.reduce((sum, { bytes }) => sum + bytes, 0),
    });
  }

  /** A resource's copies, with no I/O and no waiting. */
  peek(resource: Resource): readonly Entry[] {
    return this.#resources.get(resourceKey(resource))?.entries ?? NONE;
  }

  forget(resource: Resource): void {
    this.#resources.delete(resourceKey(resource));
  }

  async heads(resource: Resource): Promise<EntryHead[]> {
    return this.peek(resource).map(({ head }) => head);
  }

  async read(head: EntryHead): Promise<Entry | undefined> {
    const variantKey = variantKeyOf(head);
    return this.#stored(head).find((stored) => stored.variantKey === variantKey)?.entry;
  }

  async write(entry: Entry, maxCopies: number): Promise<boolean> {
    const variantKey = variantKeyOf(entry.head);
    const all = this.#stored(entry.head);
    const current = all.find((stored) => stored.variantKey === variantKey);
    if (!current && all.length >= maxCopies) return false;
    if (current && !supersedes(entry.head, current.entry.head)) return true;
    const bytes = sizeOf(entry);
    const others = all.filter((stored) => stored !== current);
    this.#set(entry.head, bytes > this.maxBytes ? others : [...others, { entry, variantKey, bytes }]);
    return true;
  }

  async amend(head: EntryHead): Promise<void> {
    const amended = (stored: Stored): Stored => ({ ...stored, entry: { head, bodies: stored.entry.bodies } });
    this.#set(
      head,
      this.#stored(head).map((stored) => (stored.entry.head.id === head.id ? amended(stored) : stored)),
    );
  }

  async remove(head: EntryHead): Promise<void> {
    this.#set(
      head,
      this.#stored(head).filter((stored) => stored.entry.head.id !== head.id),
    );
  }

  async *scan(): AsyncIterable<EntryHead[]> {
    yield [...this.#resources.values()].flatMap(({ entries }) => entries.map(({ head }) => head));
  }

  async sizeOf(head: EntryHead): Promise<number> {
    const entry = await this.read(head);
    return entry ? bodyBytes(entry) : 0;
  }

  async usage(): Promise<Usage> {
    const entries = [...this.#resources.values()].reduce((sum, { stored }) => sum + stored.length, 0);
    return { entries, bytes: this.#resources.calculatedSize };
  }

  async close(): Promise<void> {
    this.#resources.clear();
  }

  #stored(resource: Resource): Stored[] {
    return this.#resources.peek(resourceKey(resource))?.stored ?? [];
  }

  #set(resource: Resource, stored: Stored[]): void {
    if (stored.length === 0) this.forget(resource);
    else this.#resources.set(resourceKey(resource), { stored, entries: stored.map(({ entry }) => entry) });
  }
}
