import { digest } from '@/lib/cache/digest';
import { bodyParts, type Entry, type EntryHead } from '@/lib/cache/entry';

/** One URL of one site. All of its copies are found together. */
export type Resource = Pick<EntryHead, 'siteId' | 'target'>;

export interface Usage {
  entries: number;
  bytes: number;
}

/**
 * Keeps entries within a byte budget, and may drop any of them at any time. It knows nothing of
 * freshness or purges: callers judge what they read. test/store holds the contract that every store meets.
 */
export interface Store {
  heads(resource: Resource): Promise<EntryHead[]>;
  /** The entry under the head's variant key, which may be newer than the head. */
  read(head: EntryHead): Promise<Entry | undefined>;
  /**
   * Stores the entry under its variant key, unless a newer one is there. Resolves to false when the key is new
   * and the resource already has `maxCopies`.
   */
  write(entry: Entry, maxCopies: number): Promise<boolean>;
  /** Replaces a head and keeps its bodies. Like `remove`, it does nothing once another write has replaced the entry. */
  amend(head: EntryHead): Promise<void>;
  remove(head: EntryHead): Promise<void>;
  /** Every head, a batch at a time. Entries written meanwhile may be missed. */
  scan(): AsyncIterable<EntryHead[]>;
  /** The bytes of the bodies under the head's variant key, without reading them. 0 when there is none. */
  sizeOf(head: EntryHead): Promise<number>;
  usage(): Promise<Usage>;
  close(): Promise<void>;
}

export function resourceKey({ siteId, target }: Resource): string {
  return `${siteId} ${target}`;
}

const PLAIN_VARIANT_KEY = digest(JSON.stringify(['', []]));

/** Tells a resource's copies apart. */
export function variantKeyOf({ variant, vary }: EntryHead): string {
  return variant === '' && vary.length === 0 ? PLAIN_VARIANT_KEY : digest(JSON.stringify([variant, vary]));
}

/** A slow fetch must not replace the result of one that began after it. */
export function supersedes(candidate: EntryHead, stored: EntryHead): boolean {
  return candidate.requestedAt >= stored.requestedAt || candidate.position > stored.position;
}

export function bodyBytes({ bodies }: Entry): number {
  return bodyParts.reduce((sum, part) => sum + (bodies[part]?.length ?? 0), 0);
}
