import type { Entry, EntryHead } from '@/lib/cache/entry';
import { type Evictable, noteUse, S3Fifo } from './eviction';
import {
  bodyBytes,
  type Resource,
  resourceKey,
  type Store,
  supersedes,
  type Usage,
  variantKeyOf,
} from './store';

/** One URL's copies, which are evicted together. */
interface Copies extends Evictable<Copies> {
  siteId: string;
  target: string;
  entries: readonly Entry[];
}

/** Objects, and the headers that the proxy prepares for each encoding, take several times the head's length as JSON. */
function sizeOf(entry: Entry): number {
  return bodyBytes(entry) + 1024 + 4 * JSON.stringify(entry.head).length;
}

const NONE: Entry[] = [];

/** Keeps the URLs that are asked for most. */
export class MemoryStore implements Store {
  /** By site and then by target, which spares each hit the making of a key. */
  readonly #sites = new Map<string, Map<string, Copies>>();
  readonly #policy: S3Fifo<Copies>;

  constructor(private readonly maxBytes: number) {
    this.#policy = new S3Fifo(maxBytes, (copies) => this.forget(copies));
  }

  /** A resource's copies, with no I/O and no waiting. */
  peek(resource: Resource): readonly Entry[] {
    return this.#copiesOf(resource)?.entries ?? NONE;
  }

  /** As `peek`, for a request that wants one of them. It counts against their eviction. */
  use(resource: Resource): readonly Entry[] {
    const copies = this.#copiesOf(resource);
    if (!copies) return NONE;
    noteUse(copies);
    return copies.entries;
  }

  forget(resource: Resource): void {
    const copies = this.#copiesOf(resource);
    if (!copies) return;
    this.#policy.delete(copies);
    this.#sites.get(resource.siteId)?.delete(resource.target);
  }

  /** Puts an entry in the place of another, if that is still held. */
  replace(old: Entry, entry: Entry): void {
    const all = this.peek(old.head);
    if (all.includes(old)) this.#set(old.head, [...all.filter((other) => other !== old), entry]);
  }

  async heads(resource: Resource): Promise<EntryHead[]> {
    return this.peek(resource).map(({ head }) => head);
  }

  async read(head: EntryHead): Promise<Entry | undefined> {
    return this.#under(head);
  }

  async write(entry: Entry, maxCopies: number): Promise<boolean> {
    const all = this.peek(entry.head);
    const current = this.#under(entry.head);
    if (!current && all.length >= maxCopies) return false;
    if (!current || supersedes(entry.head, current.head))
      this.#set(entry.head, [...all.filter((other) => other !== current), entry]);
    return true;
  }

  async amend(head: EntryHead): Promise<void> {
    const entry = this.peek(head).find((held) => held.head.id === head.id);
    if (entry) this.replace(entry, { head, bodies: entry.bodies });
  }

  async remove(head: EntryHead): Promise<void> {
    this.#set(
      head,
      this.peek(head).filter((entry) => entry.head.id !== head.id),
    );
  }

  async *scan(): AsyncIterable<EntryHead[]> {
    yield this.#all().flatMap(({ entries }) => entries.map(({ head }) => head));
  }

  async sizeOf(head: EntryHead): Promise<number> {
    const entry = this.#under(head);
    return entry ? bodyBytes(entry) : 0;
  }

  async usage(): Promise<Usage> {
    const entries = this.#all().reduce((sum, copies) => sum + copies.entries.length, 0);
    return { entries, bytes: this.#policy.bytes };
  }

  async close(): Promise<void> {
    for (const copies of this.#all()) this.forget(copies);
  }

  #all(): Copies[] {
    return [...this.#sites.values()].flatMap((ofSite) => [...ofSite.values()]);
  }

  #copiesOf({ siteId, target }: Resource): Copies | undefined {
    return this.#sites.get(siteId)?.get(target);
  }

  #under(head: EntryHead): Entry | undefined {
    const variantKey = variantKeyOf(head);
    return this.peek(head).find((entry) => variantKeyOf(entry.head) === variantKey);
  }

  #set(resource: Resource, wanted: readonly Entry[]): void {
    const fitting = wanted
      .map((entry) => ({ entry, bytes: sizeOf(entry) }))
      .filter(({ bytes }) => bytes <= this.maxBytes);
    const total = fitting.reduce((sum, { bytes }) => sum + bytes, 0);
    if (total === 0 || total > this.maxBytes) return this.forget(resource);
    const copies = this.#copiesOf(resource) ?? this.#add(resource);
    copies.entries = fitting.map(({ entry }) => entry);
    this.#policy.put(copies, total);
  }

  #add({ siteId, target }: Resource): Copies {
    const copies: Copies = {
      entries: NONE,
      uses: 0,
      siteId,
      target,
      key: resourceKey({ siteId, target }),
      bytes: 0,
      queue: undefined,
      older: undefined,
      newer: undefined,
    };
    this.#sites.set(siteId, (this.#sites.get(siteId) ?? new Map<string, Copies>()).set(target, copies));
    return copies;
  }
}
