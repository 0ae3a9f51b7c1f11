import type { Entry } from '@/lib/cache/entry';
import type { Lookup } from '@/lib/cache/request/key';
import { hasRoom } from '@/lib/proxy/entries/filter-room';
import { find, findInMemory } from '@/lib/proxy/entries/find';
import { graceReason, missStatus, usabilityFor } from '@/lib/proxy/entries/status';
import { type Fill, fillFor } from '@/lib/proxy/fill/fill';
import { isFailure } from '@/lib/proxy/fill/result';
import { reoptimizeIfOutdated } from '@/lib/proxy/optimize/reoptimize';
import type { Exchange, RequestContext } from '@/lib/proxy/request/exchange';
import { type CacheStatus, FRESH } from '@/lib/proxy/respond/cache-status';
import { sendEarlyHints } from '@/lib/proxy/respond/interim';
import { sendSynthetic } from '@/lib/proxy/respond/synthetic';
import { type Deliver, DONE, type Hit, type LookupPhase, type Next, type Phase, restart } from './phases';

const COLLAPSED: CacheStatus = { outcome: 'hit', reason: 'collapsed', forwarded: 'uri-miss' };

export function freshInMemory({ context, site }: RequestContext, lookup: Lookup): Entry | undefined {
  const entry = findInMemory(context, site, lookup);
  return usabilityFor(site, entry, lookup) === 'fresh' ? entry : undefined;
}

function fresh({ lookup, waits }: LookupPhase, entry: Entry): Hit {
  return { name: 'hit', lookup, entry, cacheStatus: waits === 0 ? FRESH : COLLAPSED };
}

/** A stale copy is sent while it is revalidated, or while the origin is left to recover from a failure. */
function inGrace({ context, site }: Exchange, fill: Fill, entry: Entry): Hit | Deliver {
  const failing = isFailure(context.hitForMiss.recent(fill.collapseKey));
  const cacheStatus: CacheStatus = { outcome: 'grace', reason: graceReason(site, entry, failing) };
  const copy = { lookup: fill.lookup, entry, cacheStatus };
  return failing ? { ...copy, name: 'deliver' } : { ...copy, name: 'hit', revalidation: fill };
}

async function lookUpInStore(exchange: Exchange, phase: LookupPhase): Promise<Phase> {
  const { context, site, request, outgoing } = exchange;
  const { lookup, waits } = phase;
  const { position } = context.fleet;
  const found = await reoptimizeIfOutdated(context, site, await find(context, site, lookup));
  const admitted = await hasRoom(context, site, lookup, found);
  if (context.fleet.position !== position) return restart(exchange, waits);
  const { entry } = found;
  const usability = usabilityFor(site, entry, lookup);
  if (entry && usability === 'fresh') return fresh(phase, entry);
  if (entry && usability === 'max-stale')
    return { name: 'deliver', lookup, entry, cacheStatus: { outcome: 'grace', reason: 'max-stale' } };
  const fill = fillFor(site, lookup, position, found);
  if (entry && usability === 'grace') return inGrace(exchange, fill, entry);

  if (lookup.directives.has('only-if-cached')) {
    const body = 'No usable copy of this URL is stored.';
    sendSynthetic(outgoing, { status: 504, reason: 'only-if-cached', body });
    return DONE;
  }
  const cacheStatus = missStatus(site, found, usability);
  if (!admitted) {
    context.filters.noteRefused(site.id, lookup.target);
    return { name: 'pass', cacheStatus: { ...cacheStatus, outcome: 'pass', reason: 'too-many-filters' } };
  }
  if (waits === 0) sendEarlyHints(exchange, lookup.target, entry?.head);
  if (site.rules.standard && !usability) {
    // With nothing to validate, a standard cache forwards the request as it came.
    const { range, 'if-none-match': noneMatch, 'if-modified-since': since } = request.headers;
    if (request.method === 'HEAD') return { name: 'pass', cacheStatus };
    if ((range ?? noneMatch ?? since) !== undefined)
      return { name: 'fetch', fill: { ...fill, conditions: 'visitors' }, cacheStatus, waits };
  }
  return { name: 'miss', fill, cacheStatus, waits };
}

export function lookupPhase(exchange: Exchange, phase: LookupPhase): Next {
  const entry = freshInMemory(exchange, phase.lookup);
  return entry ? fresh(phase, entry) : lookUpInStore(exchange, phase);
}
