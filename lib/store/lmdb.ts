import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import type { Database, RootDatabase } from 'lmdb';
import { digest } from '@/lib/cache/digest';
import type { Entry, EntryHead } from '@/lib/cache/entry';
import { decodeBodies, decodeHead, encodeBodies, encodeHead } from './codec';
import type { ListableStore, Listed, Listing } from './listing';
import { openLmdb } from './lmdb-files';
import { SiteIndex } from './lmdb-index';
import { type Resource, resourceKey, supersedes, type Usage, variantKeyOf } from './store';

interface Totals extends Usage {
  /** Counts writes, to order them. */
  writes: number;
}

interface Receipt {
  order: number;
  bytes: number;
  /** Its key in the index by site. Earlier releases wrote none. */
  listedAs?: string;
  /** Checksums, because LMDB keeps none and a damaged page must not be served. Earlier releases wrote none. */
  headSum?: number;
  bodiesSum?: number;
}

interface Batch {
  changes: ((totals: Totals) => void)[];
  committed: Promise<void>;
}

const INDEXING_WAIT_MS = 100;
/** Reading a batch holds up every request, and takes a millisecond or two. */
const SCAN_BATCH = 50;
/** An allowance for keys and for the unused end of an entry's last page. */
const OVERHEAD_BYTES = 2048;

function prefixOf(resource: Resource): string {
  return digest(resourceKey(resource));
}

function keyOf(head: EntryHead): string {
  return `${prefixOf(head)}:${variantKeyOf(head)}`;
}

function sumOf(key: string, bytes: Buffer): number {
  return crc32(bytes, crc32(key));
}

function intact(key: string, bytes: Buffer | undefined, sum: number | undefined): Buffer | undefined {
  return bytes && (sum === undefined || sum === sumOf(key, bytes)) ? bytes : undefined;
}

/** For an entry from before the index, which holds this figure for the others. */
function bodiesOf({ bytes }: Receipt, head: EntryHead): number {
  return bytes - OVERHEAD_BYTES - encodeHead(head).length;
}

/** The store of one machine, shared by its proxy processes. Past its budget it drops the oldest writes. */
export class LmdbStore implements ListableStore {
  readonly #root: RootDatabase;
  readonly #heads: Database<Buffer, string>;
  readonly #bodies: Database<Buffer, string>;
  readonly #receipts: Database<Receipt, string>;
  readonly #byOrder: Database<string, number>;
  readonly #totals: Database<Totals, 'totals'>;
  readonly #bySite: SiteIndex;
  #indexing: Promise<true> | undefined;
  #batch: Batch | undefined;
  #closing = false;

  constructor(
    directory: string,
    public maxBytes: number,
  ) {
    this.#root = openLmdb(directory);
    this.#heads = this.#root.openDB({ name: 'heads', encoding: 'binary' });
    this.#bodies = this.#root.openDB({ name: 'bodies', encoding: 'binary' });
    this.#receipts = this.#root.openDB({ name: 'receipts' });
    this.#byOrder = this.#root.openDB({ name: 'order' });
    this.#totals = this.#root.openDB({ name: 'totals' });
    this.#bySite = new SiteIndex(this.#root);
  }

  async heads(resource: Resource): Promise<EntryHead[]> {
    // Readers keep a snapshot for a moment, which would hide what another process has just written.
    this.#root.resetReadTxn();
    return [...this.#heads.getRange(this.#rangeOf(resource))].flatMap(
      ({ key, value }) => this.#headAt(key, value) ?? [],
    );
  }

  async read(wanted: EntryHead): Promise<Entry | undefined> {
    const key = keyOf(wanted);
    const head = this.#headAt(key);
    const bodies = decodeBodies(intact(key, this.#bodies.get(key), this.#receipts.get(key)?.bodiesSum));
    return head && bodies && { head, bodies };
  }

  write(entry: Entry, maxCopies: number): Promise<boolean> {
    const key = keyOf(entry.head);
    const head = encodeHead(entry.head);
    const bodies = encodeBodies(entry.bodies);
    const bytes = head.length + bodies.length + OVERHEAD_BYTES;
    return this.#change((totals) => {
      const current = this.#headAt(key);
      if (current && !supersedes(entry.head, current)) return true;
      const isCounted = maxCopies < Infinity && !this.#heads.doesExist(key);
      if (isCounted && this.#heads.getKeysCount(this.#rangeOf(entry.head)) >= maxCopies) return false;
      this.#drop(key, totals);
      if (bytes > this.maxBytes) return true;
      this.#makeRoom(bytes, totals);
      const order = ++totals.writes;
      this.#heads.putSync(key, head);
      this.#bodies.putSync(key, bodies);
      this.#receipts.putSync(key, {
        order,
        bytes,
        listedAs: this.#bySite.add(entry.head, key, bodies.length),
        headSum: sumOf(key, head),
        bodiesSum: sumOf(key, bodies),
      });
      this.#byOrder.putSync(order, key);
      totals.entries++;
      totals.bytes += bytes;
      return true;
    });
  }

  amend(head: EntryHead): Promise<void> {
    return this.#change(() => {
      const [key, bytes] = [keyOf(head), encodeHead(head)];
      const receipt = this.#holds(head) && this.#receipts.get(key);
      if (!receipt) return;
      this.#heads.putSync(key, bytes);
      this.#receipts.putSync(key, { ...receipt, headSum: sumOf(key, bytes) });
    });
  }

  remove(head: EntryHead): Promise<void> {
    return this.#change((totals) => {
      if (this.#holds(head)) this.#drop(keyOf(head), totals);
    });
  }

  async *scan(): AsyncIterable<EntryHead[]> {
    let start = '';
    for (;;) {
      // Each batch is a read of its own: one long read would keep LMDB from reusing freed pages.
      const batch = [...this.#heads.getRange({ start, exclusiveStart: true, limit: SCAN_BATCH })];
      const last = batch.at(-1);
      if (!last) return;
      start = last.key;
      yield batch.flatMap(({ key, value }) => this.#headAt(key, value) ?? []);
      await nextTurn();
    }
  }

  /** In the order of the URLs. */
  async list(siteId: string, cursor: string): Promise<Listing> {
    this.#indexing ??= this.#indexOlderEntries().catch((error: unknown) => {
      this.#indexing = undefined;
      throw error;
    });
    if (!(await Promise.race([this.#indexing, sleep(INDEXING_WAIT_MS, false, { ref: false })])))
      return { resources: [], next: cursor };
    this.#root.resetReadTxn();
    const { urls, next } = this.#bySite.step(siteId, cursor);
    const resources = urls.map(({ keys, cursor }): Listed => {
      const copies = keys.flatMap(({ key, bytes }) => {
        const head = this.#headAt(key);
        return head ? { head, bytes } : [];
      });
      return { copies, cursor };
    });
    return { resources: resources.filter(({ copies }) => copies.length > 0), next };
  }

  async sizeOf(head: EntryHead): Promise<number> {
    const receipt = this.#receipts.get(keyOf(head));
    if (!receipt) return 0;
    return receipt.listedAs ? this.#bySite.bytesOf(receipt.listedAs) : bodiesOf(receipt, head);
  }

  async usage(): Promise<Usage> {
    const { entries = 0, bytes = 0 } = this.#totals.get('totals') ?? {};
    return { entries, bytes };
  }

  async close(): Promise<void> {
    this.#closing = true;
    await this.#indexing?.catch(() => undefined);
    await this.#root.close();
  }

  /** Entries from before there was an index join it when a listing first needs them. */
  async #indexOlderEntries(): Promise<true> {
    if (this.#bySite.size() === (await this.usage()).entries) return true;
    for await (const heads of this.scan()) {
      if (this.#closing) break;
      await this.#change(() => {
        for (const head of heads) {
          const key = keyOf(head);
          const receipt = this.#receipts.get(key);
          if (!receipt || receipt.listedAs) continue;
          const bytes = bodiesOf(receipt, head);
          this.#receipts.putSync(key, { ...receipt, listedAs: this.#bySite.add(head, key, bytes) });
        }
      });
    }
    return true;
  }

  #rangeOf(resource: Resource): { start: string; end: string } {
    const prefix = prefixOf(resource);
    return { start: `${prefix}:`, end: `${prefix};` };
  }

  #headAt(key: string, bytes = this.#heads.get(key)): EntryHead | undefined {
    const receipt = bytes && this.#receipts.get(key);
    return receipt && decodeHead(intact(key, bytes, receipt.headSum));
  }

  #holds(head: EntryHead): boolean {
    return this.#headAt(keyOf(head))?.id === head.id;
  }

  /** Changes that wait together share a child transaction, so one that fails halfway leaves nothing behind, and fails the others. */
  async #change<Result>(change: (totals: Totals) => Result): Promise<Result> {
    let result: Result | undefined;
    const batch = (this.#batch ??= this.#beginBatch());
    batch.changes.push((totals) => (result = change(totals)));
    await batch.committed;
    return result as Result;
  }

  #beginBatch(): Batch {
    const changes: Batch['changes'] = [];
    const close = (): void => {
      if (this.#batch?.changes === changes) this.#batch = undefined;
    };
    const apply = (): void => {
      close();
      const totals = { entries: 0, bytes: 0, writes: 0, ...this.#totals.get('totals') };
      for (const change of changes) change(totals);
      this.#totals.putSync('totals', totals);
    };
    return { changes, committed: this.#root.childTransaction(apply).finally(close) };
  }

  #makeRoom(bytes: number, totals: Totals): void {
    while (totals.bytes + bytes > this.maxBytes) {
      const [oldest] = this.#byOrder.getRange({ limit: 1 });
      if (!oldest) return;
      this.#byOrder.removeSync(oldest.key);
      this.#drop(oldest.value, totals);
    }
  }

  #drop(key: string, totals: Totals): void {
    const receipt = this.#receipts.get(key);
    if (!receipt) return;
    for (const database of [this.#heads, this.#bodies, this.#receipts]) database.removeSync(key);
    this.#byOrder.removeSync(receipt.order);
    if (receipt.listedAs) this.#bySite.remove(receipt.listedAs);
    totals.entries--;
    totals.bytes -= receipt.bytes;
  }
}
