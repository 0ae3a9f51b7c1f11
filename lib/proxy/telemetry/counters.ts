import type { EntryHead } from '@/lib/cache/entry';
import type { PageVisit } from '@/lib/contracts/jobs/warm';
import type { CacheOutcome, Reason } from '@/lib/contracts/reasons/cache';
import { type Span, SPAN_SECONDS, Spans } from '@/lib/stats/spans';

export const BUCKET_SECONDS = SPAN_SECONDS;
/** While the database is down, counts are kept up to this many rows, and the oldest dropped past it. */
const MAX_COUNTS = 200_000;
const MAX_VISITS = 1000;

export interface Count {
  siteId: string;
  startsAt: number;
  outcome: CacheOutcome;
  reason: Reason;
  requests: number;
  bytes: number;
  durationMs: number;
}

/** What visitors did since the last batch went to the database. */
export class Counters {
  readonly spans = new Spans();
  #counts = new Map<string, Count>();
  /** Each site's latest row, which its next request nearly always belongs to as well. */
  readonly #latest = new Map<string, Count>();
  /** By site and then by target, which spares each hit the making of a key. */
  #visits = new Map<string, Map<string, PageVisit>>();
  #visited = 0;

  /** Returns the site's span, for whatever else is known of the request. */
  add(count: Count): Span {
    this.addByReason(count);
    const span = this.spans.of(count.siteId, count.startsAt);
    span[count.outcome] += count.requests;
    if (count.outcome === 'hit' || count.outcome === 'grace') span.cacheBytes += count.bytes;
    return span;
  }

  addByReason(count: Count): void {
    const startsAt = count.startsAt - (count.startsAt % (BUCKET_SECONDS * 1000));
    let sum = this.#latest.get(count.siteId);
    if (sum?.startsAt !== startsAt || sum.outcome !== count.outcome || sum.reason !== count.reason)
      this.#latest.set(count.siteId, (sum = this.#rowFor(count, startsAt)));
    sum.requests += count.requests;
    sum.bytes += count.bytes;
    sum.durationMs += count.durationMs;
  }

  #rowFor({ siteId, outcome, reason }: Count, startsAt: number): Count {
    const key = `${siteId} ${startsAt} ${outcome} ${reason}`;
    let row = this.#counts.get(key);
    if (row) return row;
    if (this.#counts.size >= MAX_COUNTS) this.#counts.delete(this.#counts.keys().next().value ?? '');
    this.#counts.set(
      key,
      (row = { siteId, startsAt, outcome, reason, requests: 0, bytes: 0, durationMs: 0 }),
    );
    return row;
  }

  visit({ siteId, target, flags }: EntryHead, staleAt: number): void {
    let ofSite = this.#visits.get(siteId);
    const visit = ofSite?.get(target);
    if (visit) visit.count++;
    else if (this.#visited < MAX_VISITS) {
      const freshUntil = staleAt === Infinity ? undefined : Math.max(Math.floor(staleAt), Date.now());
      if (!ofSite) this.#visits.set(siteId, (ofSite = new Map()));
      ofSite.set(target, { siteId, target, count: 1, flags, freshUntil });
      this.#visited++;
    }
  }

  takeCounts(): Count[] {
    const counts = [...this.#counts.values()];
    this.#counts = new Map();
    this.#latest.clear();
    return counts;
  }

  takeVisits(): PageVisit[] {
    const visits = [...this.#visits.values()].flatMap((ofSite) => [...ofSite.values()]);
    this.#visited = 0;
    this.#visits = new Map();
    return visits;
  }
}
