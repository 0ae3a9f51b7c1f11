import type { Context } from '@/lib/proxy/context';
import { classify } from '@/lib/proxy/request/classify';
import type { RequestContext } from '@/lib/proxy/request/exchange';
import type { Inbound } from '@/lib/proxy/request/inbound';
import { FRESH } from '@/lib/proxy/respond/cache-status';
import { type Answer, storedAnswer } from '@/lib/proxy/respond/stored';
import { route } from './1-route';
import { freshInMemory } from './3-lookup';
import { isSentWhole } from './8-deliver';

function plainHit(requestContext: RequestContext): Answer | undefined {
  const { context, site, request } = requestContext;
  const lookup = classify(site, request);
  if (!lookup.cacheable) return undefined;
  const entry = freshInMemory(requestContext, lookup);
  if (
    !entry ||
    !isSentWhole(lookup, entry) ||
    context.keyChecks.diversion(requestContext, lookup, entry.head)
  )
    return undefined;
  return storedAnswer(requestContext, lookup, entry, FRESH);
}

/**
 * The response to a `GET` or `HEAD` with no body, if the phases would run classify, lookup, hit and deliver with no wait,
 * or if it is a generated file in memory. Nothing is sent or counted.
 */
export function answerAtOnce(context: Context, inbound: Inbound): Answer | undefined {
  const routed = route(context, inbound);
  return typeof routed === 'function' ? routed.fromMemory?.() : plainHit(routed);
}
