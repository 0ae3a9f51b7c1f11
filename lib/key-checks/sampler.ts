import { LRUCache } from 'lru-cache';
import { digest } from '@/lib/cache/digest';
import { detached } from '@/lib/cache/memoize';
import { idOf, type Input, isCommonHeader, namesAPerson } from './inputs';
import { CONFIRMATIONS, Search } from './search';

/** Each request earns one credit and a check costs several, which holds checks to a share of the site's traffic. */
const COST = { doubted: 1, following: 2, first: 15, again: 25 };
const MAX_CREDIT = 30;
/** The least time after a check, and after a look at a request that needed none. */
const PAUSE_MS = { look: 20, quick: 100, usual: 1000, failed: 10_000 };
const MAX_RECHECK_MS = 120_000;
const MAX_SITE_RECHECK_MS = 10_000;
const SEARCH_REST_MS = 60_000;
const SEARCH_IDLE_MS = 15_000;
/** So many short values of one name are each checked for themselves. The rest count as one. */
const VALUES_APART = 6;
/** Checks of a new verdict that are cheap, so that its values are soon counted. */
const COUNTING_CHECKS = 16;
/** Pages or values without a change, after which a doubted input gets the shared copy. */
const TRUSTED_AFTER = 5;
const DISTRUST_MS = 3_600_000;
const MAX_MISS_CHECKS = 8;

export interface Check {
  /** `observed` is the visitor's whole request, which passes anyway. The others send `inputs` and nothing else of the visitor. */
  kind: 'sample' | 'search' | 'observed';
  inputs: Input[];
  target: string;
  cost: number;
  /** How many guests' renders it takes before a difference counts. */
  guests: number;
}

export interface Change {
  places: string[];
  /** The headers that the visitor's response names in Vary. */
  declared: string[];
  /** The cookies that the origin set for the guest and not for the visitor. */
  missed: string[];
}

/** Without `change`, the input left the page as it was. */
export interface Finding {
  input: Input;
  change?: Change;
}

interface History {
  checks: number;
  at: number;
  target: string;
  unchanged: number;
  /** Observed checks without a change. */
  unchangedObserved: number;
  /** Observed checks in a row with a change. */
  changesInRow: number;
  /** It has changed pages, but no verdict could be reached. */
  distrustedUntil: number;
}

/** With `max`, the cache would take its whole room at once, for every site. */
function recent<Value extends NonNullable<unknown>>(count: number): LRUCache<string, Value> {
  return new LRUCache({ maxSize: count, sizeCalculation: () => 1 });
}

/** Chooses the requests that one process checks for one site, and draws conclusions. It does no I/O and reads no clock. */
export class Sampler {
  #credit = 0;
  #busy = false;
  #notBefore = 0;
  #checks = 0;
  #recheckedAt = -Infinity;
  #missChecks = 0;
  #search: Search | undefined;
  #searchAfter = 0;
  readonly #histories = recent<History>(1000);
  readonly #names = recent<{ apart: Set<string>; counted: number }>(500);
  /** Digests of exact values, each with a page that it left unchanged. */
  readonly #cleared = recent<true>(1000);
  /** The cookies that the origin has been seen to set, which may be sessions. */
  readonly #issued = recent<true>(100);

  get isBusy(): boolean {
    return this.#busy;
  }

  get canSample(): boolean {
    return this.#credit >= (this.#search ? COST.following : COST.first);
  }

  /** Counts a request, and says whether it is worth a look. This is all that most hits cost. */
  earn(now: number): boolean {
    if (this.#credit < MAX_CREDIT) this.#credit++;
    return !this.#busy && now >= this.#notBefore;
  }

  /** For a visitor who would get the shared copy. */
  sample(inputs: Input[], target: string, now: number): Check | undefined {
    if (this.#search?.hasFailed(now)) [this.#search, this.#searchAfter] = [undefined, now + SEARCH_REST_MS];
    const open = inputs.filter((input) => !input.learnt);
    const step = this.#credit >= COST.following && this.#search?.next(open, target, now);
    if (step) {
      const guests = this.#search?.isConfirming ? 4 : 2;
      return { kind: 'search', inputs: step, target, cost: COST.following, guests };
    }
    // There is one check at a time, and a search that is getting on needs them all.
    const searching = this.#search && now - this.#search.movedAt < SEARCH_IDLE_MS;
    const due = searching ? undefined : this.#due(inputs, target, now);
    if (!due) return this.#nothing(now);
    const { input, cost } = due;
    return {
      kind: 'sample',
      inputs: input.learnt ? [input] : open,
      target,
      cost,
      guests: input.learnt ? 4 : 3,
    };
  }

  /** A visitor who misses waits for the origin anyway, so the first with each language can be given their own answer. */
  sampleMiss(inputs: Input[], target: string): Check | undefined {
    const language = inputs.find(
      ({ kind, name, learnt }) => kind === 'header' && name === 'accept-language' && !learnt,
    );
    if (!language || this.#busy || this.#missChecks >= MAX_MISS_CHECKS || this.#historyOf(language))
      return undefined;
    this.#missChecks++;
    return { kind: 'sample', inputs: [language], target, cost: 0, guests: 3 };
  }

  /** For a visitor who passes because of `inputs`. When they are `doubted`, a clean check earns them the shared copy. */
  observe(inputs: Input[], target: string, now: number, doubted: boolean): Check | undefined {
    const check = (cost: number): Check | undefined =>
      this.#credit >= cost ? { kind: 'observed', inputs, target, cost, guests: 3 } : undefined;
    const histories = inputs.map((input) => this.#historyOf(input));
    const counting = inputs.some(
      (input) => input.learnt && input.shape !== 'token' && this.#nameOf(input).counted < COUNTING_CHECKS,
    );
    if (counting || histories.some((history) => history && history.changesInRow > 0))
      return check(COST.following);
    if (
      doubted &&
      !histories.some(
        (history) =>
          now < (history?.distrustedUntil ?? now) || (history?.unchangedObserved ?? 0) > 4 * TRUSTED_AFTER,
      )
    )
      return check(COST.doubted);
    const due = this.#due(inputs, target, now);
    return due ? check(due.cost) : this.#nothing(now);
  }

  /** Whether the input is known to leave a page alone although the origin warns that it may not. `byOthers` lets other pages and values speak for it. */
  trusts(input: Input, target: string, now: number, byOthers: boolean): boolean {
    const history = this.#historyOf(input);
    if (!history) return false;
    // Anyone can send worthless values under a session's name, and must not clear the real ones by that.
    const mayBeSession = (this.#issued.has(input.name) || namesAPerson(input.name)) && !this.#isApart(input);
    if (
      byOthers &&
      history.unchangedObserved >= TRUSTED_AFTER &&
      now >= history.distrustedUntil &&
      !mayBeSession
    )
      return true;
    return !mayBeSession && this.#cleared.has(clearedKey(input, target));
  }

  noteIssued(cookie: string): void {
    if (!this.#issued.get(cookie)) this.#issued.set(detached(cookie), true);
  }

  begin({ kind, cost }: Check, now: number): void {
    this.#busy = true;
    this.#credit -= cost;
    if (kind !== 'search' && cost === COST.again) this.#recheckedAt = now;
  }

  /** Ends a check that could not be compared. */
  abandon({ kind, inputs, target }: Check, now: number): void {
    this.#busy = false;
    this.#notBefore = now + (kind === 'observed' ? PAUSE_MS.usual : PAUSE_MS.failed);
    for (const input of inputs) this.#note(input, target, now).changesInRow = 0;
    if (this.#search && now - this.#search.movedAt > SEARCH_IDLE_MS) this.#search = undefined;
  }

  conclude(check: Check, change: Change | undefined, now: number): Finding[] {
    const { kind, inputs, target, cost } = check;
    this.#busy = false;
    this.#checks++;
    this.#notBefore = now + (change || cost < COST.first ? PAUSE_MS.quick : PAUSE_MS.usual);
    if (kind === 'search') {
      const cause = this.#search?.record(inputs, target, change !== undefined, now);
      if (cause) this.#search = undefined;
      return cause ? [{ input: cause, change }] : [];
    }
    for (const input of inputs) {
      const history = this.#note(input, target, now);
      if (input.learnt) this.#nameOf(input).counted++;
      if (change) this.#cleared.delete(clearedKey(input, target));
      if (change) continue;
      history.unchanged++;
      history.changesInRow = 0;
      if (kind === 'observed' && !this.#cleared.has(clearedKey(input, target))) history.unchangedObserved++;
      if (kind === 'observed') this.#cleared.set(clearedKey(input, target), true);
    }
    if (!change) return inputs.map((input) => ({ input }));
    return kind === 'observed' ? this.#blame(inputs, change, now) : this.#follow(check, change, now);
  }

  #follow({ inputs, target }: Check, change: Change, now: number): Finding[] {
    const [only] = inputs.length === 1 ? inputs : [];
    // The origin's own Vary needs no confirming.
    if (only && (only.learnt || (only.kind === 'header' && change.declared.includes(only.name))))
      return [{ input: only, change }];
    const free = this.#search ? now - this.#search.movedAt > SEARCH_IDLE_MS : now >= this.#searchAfter;
    const unlikelihood = (input: Input): number =>
      (this.#historyOf(input)?.unchanged ? 4 : 0) +
      (input.kind === 'header' && isCommonHeader(input.name) ? 2 : 0) +
      (input.shape === 'token' ? 1 : 0);
    const likeliestFirst = inputs.toSorted((a, b) => unlikelihood(a) - unlikelihood(b));
    if (free) this.#search = new Search(likeliestFirst, target, now);
    return [];
  }

  /**
   * A whole request cannot be bisected, and may have differed by something else in it. So this blames only a cookie
   * that can go into the key, where a mistake does no harm. Anything else goes on passing for a while.
   */
  #blame(inputs: Input[], change: Change, now: number): Finding[] {
    const isOpen = (input: Input): boolean => (this.#historyOf(input)?.unchanged ?? 0) < 2;
    const missed = inputs.filter(({ kind, name }) => kind === 'cookie' && change.missed.includes(name));
    const suspects =
      [missed, inputs.filter((input) => input.learnt), inputs.filter(isOpen)].find(
        (some) => some.length > 0,
      ) ?? inputs;
    return suspects.flatMap((input) => {
      const history = this.#historyOf(input);
      if (!history) return [];
      history.unchangedObserved = 0;
      if (suspects.length > 1 && input.shape !== 'code') return [];
      if (input.learnt) return [{ input, change }];
      if (++history.changesInRow < CONFIRMATIONS) return [];
      history.changesInRow = 0;
      history.distrustedUntil = now + DISTRUST_MS;
      return input.kind === 'cookie' && input.shape !== 'token' ? [{ input, change }] : [];
    });
  }

  /** The input that has waited longest for a check, if one is due and can be paid for. */
  #due(inputs: Input[], target: string, now: number): { input: Input; cost: number } | undefined {
    if (this.#credit < COST.first) return undefined;
    const unseen = inputs.find((input) => !this.#historyOf(input));
    if (unseen) return { input: unseen, cost: COST.first };
    if (
      this.#credit < COST.again ||
      now - this.#recheckedAt < Math.min(this.#checks * 200, MAX_SITE_RECHECK_MS)
    )
      return undefined;
    const [first] = inputs
      .map((input) => {
        const { checks = 0, at = 0, target: latest } = this.#historyOf(input) ?? {};
        // Another page says more than the same one again.
        return { input, at: at + Math.min(checks * 2000, MAX_RECHECK_MS) * (latest === target ? 2 : 1) };
      })
      .sort((a, b) => a.at - b.at);
    return first && first.at <= now ? { input: first.input, cost: COST.again } : undefined;
  }

  #nothing(now: number): undefined {
    this.#notBefore = now + PAUSE_MS.look;
    return undefined;
  }

  #nameOf({ kind, name }: Input): { apart: Set<string>; counted: number } {
    const known = this.#names.get(`${kind} ${name}`) ?? { apart: new Set(), counted: 0 };
    this.#names.set(detached(`${kind} ${name}`), known);
    return known;
  }

  #isApart(input: Input): boolean {
    const apart = this.#names.get(`${input.kind} ${input.name}`)?.apart;
    return input.shape !== 'token' && (!apart || apart.size < VALUES_APART || apart.has(idOf(input)));
  }

  #keyOf(input: Input): string {
    return `${input.learnt} ${this.#isApart(input) ? idOf(input) : `${input.kind} ${input.name}`}`;
  }

  #historyOf(input: Input): History | undefined {
    return this.#histories.get(this.#keyOf(input));
  }

  #note(input: Input, target: string, now: number): History {
    if (this.#isApart(input)) this.#nameOf(input).apart.add(detached(idOf(input)));
    const known = this.#historyOf(input) ?? {
      checks: 0,
      unchanged: 0,
      unchangedObserved: 0,
      changesInRow: 0,
      distrustedUntil: -Infinity,
    };
    const history = { ...known, checks: known.checks + 1, at: now, target: detached(target) };
    this.#histories.set(detached(this.#keyOf(input)), history);
    return history;
  }
}

function clearedKey({ kind, name, value }: Input, target: string): string {
  return digest(`${kind} ${name} ${value} ${target}`);
}
