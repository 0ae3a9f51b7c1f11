import { setImmediate as nextTurn } from 'node:timers/promises';
import pLimit from 'p-limit';
import type { EntryHead } from '@/lib/cache/entry';
import { FlagTally } from '@/lib/cache/flags/tally';
import { judgeTarget } from '@/lib/cache/request/target';
import type { Page } from '@/lib/contracts/api/paging';
import type {
  CachedUrl,
  CacheFilter,
  CacheTally,
  CountCommand,
  ListCommand,
} from '@/lib/contracts/cache/listing';
import { matchesGlob } from '@/lib/contracts/text/glob';
import { joinTarget, parseAddress, readable } from '@/lib/contracts/text/url';
import type { Context } from '@/lib/proxy/context';
import { describeCopy } from '@/lib/proxy/entries/describe';
import type { Site } from '@/lib/proxy/sites/site';
import { PurgeIndex } from '@/lib/purge/purge-index';
import type { Listed } from '@/lib/store/listing';

/** Lists and counts a site's entries, within limits and in short turns, because visitors share this event loop. */

export interface Budget {
  entries: number;
  milliseconds: number;
}

const LIST_BUDGET: Budget = { entries: 10_000, milliseconds: 1000 };
const COUNT_BUDGET: Budget = { entries: 100_000, milliseconds: 2000 };
const MAX_DISTINCT_FLAGS = 100_000;
const TURN_MS = 3;

/** However many operators look at once, visitors wait for at most this many turns. */
const walks = pLimit(2);

type HeadFilter = (head: EntryHead) => boolean;

function compileFilter(site: Site, { search, flag, kind }: CacheFilter): HeadFilter {
  const address = parseAddress(search ?? '');
  const text = readable(address?.host ? joinTarget(address) : (search ?? '')).toLowerCase();
  return (head) =>
    (!kind || (head.kind === 'static') === (kind === 'static')) &&
    (!flag || head.flags.some((own) => matchesGlob(flag, own, true))) &&
    (text === '' || readable(head.target).toLowerCase().includes(text)) &&
    // A page that has been excluded since it was stored is never served.
    judgeTarget(site.rules, head.target).cacheable;
}

function present(
  site: Site,
  { copies }: Listed,
  wanted: HeadFilter,
  { state }: CacheFilter,
): CachedUrl | undefined {
  const now = Date.now();
  const live = copies.flatMap(({ head, bytes }) => {
    const copy = wanted(head) ? describeCopy(site, head, now) : undefined;
    return copy && (!state || copy.state === state) ? { ...copy, bytes, flags: head.flags } : [];
  });
  const target = copies[0]?.head.target;
  live.sort((a, b) => a.variant.localeCompare(b.variant));
  return target !== undefined && live.length > 0 ? { target, copies: live } : undefined;
}

/** Gives each URL to `take` until that returns false or the budget is spent. Resolves to where to go on, if anything is left. */
function walk(
  { store }: Context,
  site: Site,
  from: string,
  budget: Budget,
  take: (listed: Listed) => boolean,
): Promise<string | undefined> {
  // The wait for a turn counts, so that a queue of walks drains quickly.
  const deadline = performance.now() + budget.milliseconds;
  return walks(async () => {
    let read = 0;
    let cursor: string | undefined = from;
    do {
      await nextTurn();
      let turnEnds = performance.now() + TURN_MS;
      await store.flushed();
      const { resources, next } = await store.durable.list(site.id, cursor);
      for (const listed of resources) {
        read += listed.copies.length;
        if (!take(listed)) return listed === resources.at(-1) ? next : listed.cursor;
        if (performance.now() > turnEnds) turnEnds = await nextTurn().then(() => performance.now() + TURN_MS);
      }
      cursor = next;
    } while (cursor !== undefined && read < budget.entries && performance.now() < deadline);
    return cursor;
  });
}

/** The mark keeps the start of a listing apart from no cursor at all. */
function encodeCursor(cursor: string): string {
  return `c${Buffer.from(cursor).toString('base64url')}`;
}

export async function listEntries(
  context: Context,
  site: Site,
  command: ListCommand,
  budget = LIST_BUDGET,
): Promise<Page<CachedUrl>> {
  const wanted = compileFilter(site, command);
  const items: CachedUrl[] = [];
  const from = Buffer.from(command.cursor?.slice(1) ?? '', 'base64url').toString();
  const next = await walk(context, site, from, budget, (listed) => {
    const item = present(site, listed, wanted, command);
    if (item) items.push(item);
    return items.length < command.limit;
  });
  return { items, nextCursor: next === undefined ? null : encodeCursor(next) };
}

/** Asks an index of the kind that real purges go into, as if they had come after every entry. */
function purgeFilter(site: Site, purges: NonNullable<CountCommand['purges']>): HeadFilter {
  const index = new PurgeIndex();
  for (const purge of purges) index.add({ ...purge, position: 1, at: 0 });
  return (head) =>
    index.check({ ...head, position: 0, isStatic: head.kind === 'static' && !site.rules.standard }).state !==
    'untouched';
}

export async function countEntries(
  context: Context,
  site: Site,
  command: CountCommand,
  budget = COUNT_BUDGET,
): Promise<CacheTally> {
  const { purges, flag } = command;
  const [matches, reached] = [compileFilter(site, command), purges && purgeFilter(site, purges)];
  const wanted: HeadFilter = (head) => (!reached || reached(head)) && matches(head);
  const totals = { entries: 0, urls: 0, bytes: 0, states: { fresh: 0, stale: 0, expired: 0 } };
  const tally = new FlagTally();
  const next = await walk(context, site, '', budget, (listed) => {
    const copies = present(site, listed, wanted, command)?.copies ?? [];
    if (copies.length > 0) totals.urls++;
    for (const { bytes, state, flags } of copies) {
      totals.entries++;
      totals.bytes += bytes;
      totals.states[state]++;
      if (!purges) tally.add(flag ? flags.filter((own) => matchesGlob(flag, own, true)) : flags);
    }
    return tally.size < MAX_DISTINCT_FLAGS;
  });
  return { ...totals, flags: tally.flags(), patterns: tally.patterns(), partial: next !== undefined };
}
