import type { CacheOutcome } from '@/lib/contracts/reasons/cache';
import { emptyHistogram, type Histogram } from './histogram';
import type { TopList } from './top-list';

export const SPAN_SECONDS = 10;
/** While the database is down, this many spans are buffered. Only the newest keep their lists of causes, which are larger. */
const MAX_WAITING = 20_000;
const MAX_WAITING_LISTS = 500;

/** What one site did in ten seconds, or in the part of them since the last batch. */
export interface Span extends Record<CacheOutcome, number> {
  siteId: string;
  startsAt: number;
  cacheBytes: number;
  savedMs: number;
  originRequests: number;
  originFailures: number;
  originFailure?: string;
  cacheTimes: Histogram;
  originTimes: Histogram;
  /** Keys are a reason, a space and its detail. */
  causes: { miss?: TopList; pass?: TopList };
}

/** The spans that have yet to be sent. Two of them can be for the same site and time. */
export class Spans {
  readonly #open = new Map<string, Span>();
  #closed: Span[] = [];

  /** The span to add to. It costs one look-up, and no allocation while the span lasts. */
  of(siteId: string, now: number): Span {
    const startsAt = now - (now % (SPAN_SECONDS * 1000));
    const open = this.#open.get(siteId);
    if (open?.startsAt === startsAt) return open;
    if (open) this.#closed.push(open);
    const span: Span = {
      ...{ siteId, startsAt, hit: 0, grace: 0, miss: 0, pass: 0, cacheBytes: 0, savedMs: 0 },
      ...{
        originRequests: 0,
        originFailures: 0,
        cacheTimes: emptyHistogram(),
        originTimes: emptyHistogram(),
        causes: {},
      },
    };
    this.#open.set(siteId, span);
    return span;
  }

  take(): Span[] {
    const spans = [...this.#closed, ...this.#open.values()];
    this.#closed = [];
    this.#open.clear();
    return spans;
  }

  /** Takes back what could not be sent. Each site's latest span is opened again, so that an outage adds one every ten seconds. */
  putBack(spans: Span[]): void {
    const older: Span[] = [];
    for (const span of spans.toReversed()) {
      if (this.#open.has(span.siteId)) older.push(span);
      else this.#open.set(span.siteId, span);
    }
    this.#closed = [...older.reverse(), ...this.#closed].slice(-MAX_WAITING);
    for (const span of this.#closed.slice(0, -MAX_WAITING_LISTS)) span.causes = {};
  }
}
