import { outcomes } from '@/lib/contracts/reasons/cache';
import type { Span } from '@/lib/stats/spans';
import { addTo, type Sums, Tally } from '@/lib/stats/tally';
import type { Count } from './counters';

/** Keys are a measure and its labels, with spaces between. They are fed from the batches, so a hit pays nothing for them. */
export class Meters {
  readonly counts = new Tally();
  readonly spans = new Tally();
}

export function sumCounts(counts: Count[]): Sums {
  const sums: Sums = new Map();
  for (const { outcome, reason, requests, bytes } of counts) {
    addTo(sums, `requests ${outcome} ${reason}`, requests);
    addTo(sums, `bytes ${outcome}`, bytes);
  }
  return sums;
}

export function sumSpans(spans: Span[]): Sums {
  const sums: Sums = new Map();
  for (const span of spans) {
    for (const outcome of outcomes) addTo(sums, `site ${span.siteId} ${outcome}`, span[outcome]);
    addTo(sums, `origin ${span.siteId}`, span.originRequests);
    addTo(sums, `failures ${span.siteId}`, span.originFailures);
    for (const times of ['cacheTimes', 'originTimes'] as const)
      span[times].forEach((count, bin) => count > 0 && addTo(sums, `${times} ${bin}`, count));
  }
  return sums;
}
