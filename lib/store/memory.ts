import { LRUCache } from 'lru-cache';
import type { Entry, EntryHead } from '@/lib/cache/entry';
import {
  bodyBytes,
  type Listing,
  LISTING_STEP,
  type Resource,
  resourceKey,
  variantKeyOf,
  type Store,
  supersedes,
  type Usage,
} from './store';

interface Held {
  entry: Entry;
  slot: string;
  bytes: number;
}

interface Copies {
  held: Held[];
  entries: Entry[];
}

/** Objects, and the headers that the proxy prepares for each form, take several times the head's length as JSON. */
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
      sizeCalculation: ({ held }) => held.reduce((sum, { bytes }) => sum + bytes, 0),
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
    const slot = variantKeyOf(head);
    return this.#held(head).find((held) => held.slot === slot)?.entry;
  }

  async write(entry: Entry, maxCopies: number): Promise<boolean> {
    const slot = variantKeyOf(entry.head);
    const all = this.#held(entry.head);
    const current = all.find((held) => held.slot === slot);
    if (!current && all.length >= maxCopies) return false;
    if (current && !supersedes(entry.head, current.entry.head)) return true;
    const bytes = sizeOf(entry);
    const others = all.filter((held) => held !== current);
    this.#set(entry.head, bytes > this.maxBytes ? others : [...others, { entry, slot, bytes }]);
    return true;
  }

  async amend(head: EntryHead): Promise<void> {
    const amended = (held: Held): Held => ({ ...held, entry: { head, bodies: held.entry.bodies } });
    this.#set(
      head,
      this.#held(head).map((held) => (held.entry.head.id === head.id ? amended(held) : held)),
    );
  }

  async remove(head: EntryHead): Promise<void> {
    this.#set(
      head,
      this.#held(head).filter((held) => held.entry.head.id !== head.id),
    );
  }

  async *scan(): AsyncIterable<EntryHead[]> {
    yield [...this.#resources.values()].flatMap(({ entries }) => entries.map(({ head }) => head));
  }

  async list(siteId: string, cursor: string): Promise<Listing> {
    const start = resourceKey({ siteId, target: '' });
    const keys = [...this.#resources.keys()]
      .filter((key) => key.startsWith(start) && key > start + cursor)
      .sort();
    const resources = keys.slice(0, LISTING_STEP).map((key) => ({
      copies: (this.#resources.peek(key)?.entries ?? []).map((entry) => ({
        head: entry.head,
        bytes: bodyBytes(entry),
      })),
      cursor: key.slice(start.length),
    }));
    return { resources, next: keys.length > LISTING_STEP ? resources.at(-1)?.cursor : undefined };
  }

  async sizeOf(head: EntryHead): Promise<number> {
    const entry = await this.read(head);
    return entry ? bodyBytes(entry) : 0;
  }

  async usage(): Promise<Usage> {
    const entries = [...this.#resources.values()].reduce((sum, { held }) => sum + held.length, 0);
    return { entries, bytes: this.#resources.calculatedSize };
  }

  async close(): Promise<void> {
    this.#resources.clear();
  }

  #held(resource: Resource): Held[] {
    return this.#resources.peek(resourceKey(resource))?.held ?? [];
  }

  #set(resource: Resource, held: Held[]): void {
    if (held.length === 0) this.forget(resource);
    else this.#resources.set(resourceKey(resource), { held, entries: held.map(({ entry }) => entry) });
  }
}
