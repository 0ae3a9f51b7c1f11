import type { PurgeMode, PurgeSelector } from '@/lib/contracts/cache/purge';
import { matchesGlob } from '@/lib/contracts/text/glob';
import { splitTarget } from '@/lib/contracts/text/url';
import { type Purgeable, purgePairs, purgePath, urlPath } from './selector';

export interface PurgeRecord {
  position: number;
  mode: PurgeMode;
  selector: PurgeSelector;
  /** When it was made (ms). */
  at: number;
}

/** The latest purges of one URL, prefix or flag. */
interface Mark {
  deleted: number;
  expired: number;
  expiredAt: number;
}

export interface Stamped extends Purgeable {
  position: number;
  requestedAt: number;
  /** Its flags are not all known, so every purge of a flag applies. */
  unparsed?: true;
}

export type PurgeState = { state: 'untouched' } | { state: 'deleted' } | { state: 'expired'; at: number };

function markIn(marks: Map<string, Mark>, key: string): Mark {
  const mark = marks.get(key) ?? { deleted: 0, expired: 0, expiredAt: 0 };
  marks.set(key, mark);
  return mark;
}

/** One site's purges, arranged so that checking an entry costs the same however many entries or purged URLs there are. */
export class PurgeIndex {
  /** Changes whenever an answer of `check` may have. */
  version = 0;
  /** The position of the latest record. */
  position = 0;
  /** Set while the database cannot be reached: purges after this time (ms) may be missing. */
  knownUntil: number | undefined;
  #horizon = 0;
  #records: PurgeRecord[] = [];
  readonly #whole = new Map<string, Mark>();
  readonly #urls = new Map<string, Map<string, Mark>>();
  readonly #prefixes = new Map<string, Mark>();
  readonly #prefixLengths = new Set<number>();
  readonly #flags = new Map<string, Mark>();
  readonly #flagGlobs = new Map<string, Mark>();
  readonly #writes = new Map<string, number>();

  /** Records come in log order. */
  add(record: PurgeRecord): void {
    this.#records.push(record);
    this.position = Math.max(this.position, record.position);
    this.version++;
    for (const { target, at } of record.selector.writes ?? []) this.noteWrite(target, at);
    for (const mark of this.#marksOf(record.selector)) {
      if (record.mode === 'delete') mark.deleted = record.position;
      else Object.assign(mark, { expired: record.position, expiredAt: record.at });
    }
  }

  /** Takes effect at once, ahead of the record that tells other proxies. */
  noteWrite(target: string, at: number): void {
    if (at <= (this.#writes.get(target) ?? 0)) return;
    this.#writes.set(target, at);
    this.version++;
  }

  setKnownUntil(time: number | undefined): void {
    if (time !== this.knownUntil) this.version++;
    this.knownUntil = time;
  }

  /** Forgets the records up to `horizon`. Entries from before it can no longer be checked, and count as deleted. */
  setHorizon(horizon: number): void {
    if (horizon <= this.#horizon) return;
    this.#horizon = horizon;
    this.position = Math.max(this.position, horizon);
    this.version++;
    const dropped = this.#records.filter(({ position }) => position <= horizon);
    const kept = this.#records.slice(dropped.length);
    for (const { target, at } of dropped.flatMap(({ selector }) => selector.writes ?? [])) {
      if (this.#writes.get(target) === at) this.#writes.delete(target);
    }
    for (const marks of [
      this.#whole,
      this.#urls,
      this.#prefixes,
      this.#prefixLengths,
      this.#flags,
      this.#flagGlobs,
    ])
      marks.clear();
    this.#records = [];
    for (const record of kept) this.add(record);
  }

  check(entry: Stamped): PurgeState {
    if (entry.position < this.#horizon || entry.requestedAt <= (this.#writes.get(entry.target) ?? 0))
      return { state: 'deleted' };
    if (entry.position >= this.position) return { state: 'untouched' };
    let expiredAt = Infinity;
    for (const mark of this.#marksOn(entry)) {
      if (!mark) continue;
      if (mark.deleted > entry.position) return { state: 'deleted' };
      if (mark.expired > entry.position) expiredAt = Math.min(expiredAt, mark.expiredAt);
    }
    return expiredAt === Infinity ? { state: 'untouched' } : { state: 'expired', at: expiredAt };
  }

  *#marksOf(selector: PurgeSelector): Iterable<Mark> {
    if (selector.pages) yield markIn(this.#whole, 'pages');
    if (selector.static) yield markIn(this.#whole, 'static');
    for (const { path, pairs } of selector.urls ?? []) {
      const byQuery = this.#urls.get(path) ?? new Map<string, Mark>();
      this.#urls.set(path, byQuery);
      yield markIn(byQuery, JSON.stringify(pairs));
    }
    for (const prefix of selector.prefixes ?? []) {
      this.#prefixLengths.add(prefix.length);
      yield markIn(this.#prefixes, prefix);
    }
    if (selector.flags?.length) yield markIn(this.#whole, 'flags');
    for (const flag of selector.flags ?? [])
      yield markIn(/[*?]/.test(flag) ? this.#flagGlobs : this.#flags, flag);
  }

  *#marksOn({ target, flags, isStatic, position, unparsed }: Stamped): Iterable<Mark | undefined> {
    const isLater = (mark: Mark): boolean => Math.max(mark.deleted, mark.expired) > position;
    yield this.#whole.get(isStatic ? 'static' : 'pages');
    if (unparsed) yield this.#whole.get('flags');
    const parts = splitTarget(target);
    const path = purgePath(parts.path);
    for (const [query, mark] of this.#urls.get(urlPath(path)) ?? []) {
      if (!isLater(mark)) continue;
      const pairs = purgePairs(parts.query);
      if ((JSON.parse(query) as string[]).every((pair) => pairs.includes(pair))) yield mark;
    }
    for (const length of this.#prefixLengths) yield this.#prefixes.get(path.slice(0, length));
    yield this.#prefixes.get(`${path}/`);
    for (const flag of flags) yield this.#flags.get(flag);
    for (const [glob, mark] of this.#flagGlobs) {
      if (isLater(mark) && flags.some((flag) => matchesGlob(glob, flag, true))) yield mark;
    }
  }
}
