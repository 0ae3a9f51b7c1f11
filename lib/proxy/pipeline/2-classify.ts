import { fillInBackground } from '@/lib/proxy/fill/background';
import { fillFor } from '@/lib/proxy/fill/fill';
import { observing } from '@/lib/proxy/key-checks/run';
import type { OriginResponse } from '@/lib/proxy/origin/client';
import { classify } from '@/lib/proxy/request/classify';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { notePublicFile } from '@/lib/proxy/request/public-files';
import { bypassStatus } from '@/lib/proxy/respond/cache-status';
import type { Classify, LookupPhase, Pass } from './phases';

/** Fetches a copy behind a request that passed for its unknown parameters, if the response was a public file. */
function cachePublicFile({ context, site, request }: Exchange, response: OriginResponse): void {
  const lookup = notePublicFile(site, request, response);
  // A copy made under settings that have since changed would escape the purge that came with the change.
  if (!lookup?.cacheable || context.fleet.byId(site.id) !== site) return;
  const fill = fillFor(site, lookup, context.fleet.position, { heads: [] });
  void fillInBackground(context, fill);
}

export function classifyPhase(exchange: Exchange, { waits }: Classify): LookupPhase | Pass {
  const lookup = classify(exchange.site, exchange.request);
  if (lookup.cacheable) return { name: 'lookup', lookup, waits };
  const observe = observing(exchange, exchange.context.keyChecks.onPass(exchange, lookup.reason));
  return {
    name: 'pass',
    cacheStatus: bypassStatus(lookup.reason),
    review(response): OriginResponse {
      if (lookup.reason === 'unknown-query') cachePublicFile(exchange, response);
      return observe(response);
    },
  };
}
