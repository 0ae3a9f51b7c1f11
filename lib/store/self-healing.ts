import { setTimeout as sleep } from 'node:timers/promises';
import { dataFile, discardLmdb, faultOf, freeBytes, requireRoom, underlying } from './lmdb-files';

const CHECK_MS = 1000;
/** After a failed commit lmdb waits for a flush that never comes. */
const CLOSE_MS = 2000;
/** Damage can also show as a value that cannot be decoded. So many failed writes in a row are taken for it. */
const MAX_FAILED_WRITES = 10;

export interface SelfHealingOptions<Opened> {
  directory: string;
  open(): Opened;
  /** Told every second how many bytes the files have, and how many the disk has left. */
  onRoom?(opened: Opened, size: number, free: number): void;
  onRebuild(cause: unknown): void;
}

/**
 * Holds LMDB files whose content can be made again. Damaged ones are replaced with empty ones, and
 * writes are refused while the disk is full. Calls reject meanwhile, and callers do without.
 */
export class SelfHealingStore<Opened extends { close(): Promise<void> }> {
  readonly #timer = setInterval(() => this.#checkFiles(), CHECK_MS).unref();
  #held: { opened: Opened; inode: number | undefined } | undefined;
  #fault: unknown;
  #failedWrites = 0;

  constructor(private readonly options: SelfHealingOptions<Opened>) {
    this.#checkFiles();
  }

  async read<Result>(work: (opened: Opened) => Result | Promise<Result>): Promise<Result> {
    const held = this.#held;
    if (!held) throw this.#fault;
    try {
      return await work(held.opened);
    } catch (error) {
      const cause = await underlying(error);
      if (faultOf(cause) === 'damage' && held === this.#held) this.rebuild(cause);
      throw cause;
    }
  }

  async write<Result>(work: (opened: Opened) => Promise<Result>): Promise<Result> {
    this.requireWritable();
    const held = this.#held;
    try {
      const result = await this.read(work);
      this.#failedWrites = 0;
      return result;
    } catch (cause) {
      if (held !== this.#held) throw cause;
      if (faultOf(cause) === 'system') this.#fault = cause;
      else if (++this.#failedWrites >= MAX_FAILED_WRITES) this.rebuild(cause);
      throw cause;
    }
  }

  requireWritable(): void {
    if (this.#fault) throw this.#fault;
  }

  /** Starts again with empty files. */
  rebuild(cause: unknown): void {
    this.#checkFiles(cause);
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    this.#fault = new Error('The store is closed.');
    await this.#release();
  }

  #checkFiles(damage?: unknown): void {
    const { directory, onRoom } = this.options;
    try {
      const inode = dataFile(directory)?.ino;
      if (this.#held && inode === undefined) this.#discard(new Error('The data file was deleted.'));
      // Another process of this machine has rebuilt them.
      else if (this.#held && inode !== this.#held.inode) void this.#release();
      else if (this.#held && damage) this.#discard(damage);
      const { opened } = (this.#held ??= this.#open());
      const free = freeBytes(directory);
      onRoom?.(opened, dataFile(directory)?.size ?? 0, free);
      requireRoom(free);
      this.#fault = undefined;
    } catch (error) {
      this.#fault = error;
    }
  }

  #open(): { opened: Opened; inode: number | undefined } {
    const { directory, open } = this.options;
    const attempt = (): { opened: Opened; inode: number | undefined } => ({
      opened: open(),
      inode: dataFile(directory)?.ino,
    });
    try {
      return attempt();
    } catch (error) {
      if (faultOf(error) === 'system') throw error;
      this.#discard(error);
      return attempt();
    }
  }

  #discard(cause: unknown): void {
    void this.#release();
    discardLmdb(this.options.directory);
    this.#failedWrites = 0;
    this.options.onRebuild(cause);
  }

  async #release(): Promise<void> {
    const closing = this.#held?.opened.close().catch(underlying);
    this.#held = undefined;
    await Promise.race([closing, sleep(CLOSE_MS, undefined, { ref: false })]);
  }
}
