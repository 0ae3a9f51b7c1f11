import type { Entry, EntryHead } from '@/lib/cache/entry';
import type { ListableStore, Listing } from './listing';
import { LmdbStore } from './lmdb';
import { SelfHealingStore } from './self-healing';
import type { Resource, Usage } from './store';

/** The most that the cache takes of the room there is for it. The database may be on the same disk. */
const SHARE_OF_ROOM = 0.7;

/** LMDB, rebuilt when its files are damaged, and kept from filling the disk. */
export class DiskStore implements ListableStore {
  readonly #files: SelfHealingStore<LmdbStore>;

  constructor(directory: string, maxBytes: number, onRebuild: (cause: unknown) => void) {
    this.#files = new SelfHealingStore({
      directory,
      open: () => new LmdbStore(directory, maxBytes),
      onRoom: (store, size, free) => (store.maxBytes = Math.min(maxBytes, SHARE_OF_ROOM * (size + free))),
      onRebuild,
    });
  }

  heads(resource: Resource): Promise<EntryHead[]> {
    return this.#files.read((store) => store.heads(resource));
  }

  read(head: EntryHead): Promise<Entry | undefined> {
    return this.#files.read((store) => store.read(head));
  }

  write(entry: Entry, maxCopies: number): Promise<boolean> {
    return this.#files.write((store) => store.write(entry, maxCopies));
  }

  amend(head: EntryHead): Promise<void> {
    return this.#files.write((store) => store.amend(head));
  }

  remove(head: EntryHead): Promise<void> {
    return this.#files.write((store) => store.remove(head));
  }

  async *scan(): AsyncIterable<EntryHead[]> {
    const batches = await this.#files.read((store) => store.scan()[Symbol.asyncIterator]());
    for (;;) {
      const { done, value } = await this.#files.read(() => batches.next());
      if (done) return;
      yield value;
    }
  }

  list(siteId: string, cursor: string): Promise<Listing> {
    return this.#files.read((store) => store.list(siteId, cursor));
  }

  sizeOf(head: EntryHead): Promise<number> {
    return this.#files.read((store) => store.sizeOf(head));
  }

  usage(): Promise<Usage> {
    return this.#files.read((store) => store.usage());
  }

  close(): Promise<void> {
    return this.#files.close();
  }
}
