import type { EntryHead } from '@/lib/cache/entry';
import { asksForEsi } from '@/lib/cache/esi/surrogate';
import { declaredVary } from '@/lib/cache/http/declared-vary';
import { mediaType } from '@/lib/cache/http/fields';
import { isHtml } from '@/lib/cache/http/kinds';
import { matchesVary, namesOf } from '@/lib/cache/http/vary';
import { coversErrors } from '@/lib/proxy/entries/status';
import type { OriginResponse } from '@/lib/proxy/origin/client';
import type { SlowBody } from '@/lib/proxy/origin/collect';
import { headSoFar, type PendingEntry, varyOf } from './build-entry';

/** When the visitor whose request began a fill gets its body, if that has not all arrived. */

/** A body that comes with its head, or just behind it, is sent from the store, with its length and our ETag. */
const PAGE_WAIT_MS = 2;
const FILE_WAIT_MS = 100;
const SLOW_WAIT_MS = 1000;
/** A range does not wait for a whole body, even one that may not be sent. */
const RANGE_WAIT_MS = 50;

/** The visitor's side of a fill. `head` is the copy's, as far as it is known. */
export interface StreamReceiver {
  wantsRange: boolean;
  takesGzip: boolean;
  /** Whether the stored copy could get them another response, such as a 304 or a key check. */
  prefersStored(head: EntryHead): boolean;
  /** Receives the body from its first byte. Without `head`, it may not be theirs. */
  receive(response: OriginResponse, head: EntryHead | undefined): void;
}

/** Whether a response can go to its visitor before it is whole. It may turn out to be half a page, or not to be theirs. */
function mayStream(pending: PendingEntry): boolean {
  const { site, lookup, previous, response } = pending;
  if (declaredVary(response.fields).needs.length > 0) return false;
  const vary = varyOf(pending);
  const names = namesOf(vary);
  const theirs = matchesVary(vary, lookup.headers(names)) && !(lookup.unlisted && names.includes('cookie'));
  return theirs && !coversErrors(site, previous) && !asksForEsi(site.rules, response.fields);
}

/** The wait is long where the whole body can change what the visitor gets: it may be optimised, or show that it cannot be shared. */
function leastWaitMs({ site, response }: PendingEntry, framed: boolean): number {
  if (response.status !== 200 || !framed) return SLOW_WAIT_MS;
  if (!isHtml(mediaType(response.fields))) return FILE_WAIT_MS;
  const { excludeFlags, debug } = site.settings.cache;
  const readsMarkup =
    site.optimizes(response) || site.rules.shop?.needsSession || excludeFlags.length > 0 || debug;
  return readsMarkup ? SLOW_WAIT_MS : PAGE_WAIT_MS;
}

export function offers(receiver: StreamReceiver, pending: PendingEntry, response: OriginResponse): SlowBody {
  let waitedMs = receiver.wantsRange ? RANGE_WAIT_MS : leastWaitMs(pending, response.framed);
  return {
    afterMs: waitedMs,
    notify(tap): number | undefined {
      const head = mayStream(pending) ? headSoFar(pending) : undefined;
      if (!receiver.wantsRange) {
        if (!head) return undefined;
        if (waitedMs < SLOW_WAIT_MS && receiver.prefersStored(head)) return (waitedMs = SLOW_WAIT_MS);
      }
      receiver.receive({ ...response, body: tap() }, head);
      return undefined;
    },
  };
}
