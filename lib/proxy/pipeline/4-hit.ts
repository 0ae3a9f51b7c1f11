import { Readable } from 'node:stream';
import type { Check } from '@/lib/key-checks/sampler';
import { fillInBackground } from '@/lib/proxy/fill/background';
import { wasUsedUp } from '@/lib/proxy/fill/single-use-urls';
import type { Diversion } from '@/lib/proxy/key-checks/choose';
import { fetchForCheck, observing } from '@/lib/proxy/key-checks/run';
import { discard, type OriginResponse } from '@/lib/proxy/origin/client';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { bypassStatus, type CacheStatus } from '@/lib/proxy/respond/cache-status';
import { forVisitor } from '@/lib/proxy/respond/for-visitor';
import { originalOf } from '@/lib/store/plain';
import { type Classify, type Hit, type Next, type Pass, restart, type Stream } from './phases';

/** Whether the fetch that made the copy used up a single-use URL, so that the origin's second response is a refusal. */
async function isRefusedRepeat(
  exchange: Exchange,
  { ownFill, entry }: Hit,
  second: OriginResponse,
): Promise<boolean> {
  return ownFill !== undefined && wasUsedUp(exchange, ownFill, entry.head, second);
}

/** The copy may not be this visitor's, so their own request is sent. */
function passInstead(exchange: Exchange, hit: Hit, { reason, check }: Diversion): Pass {
  const { lookup, entry } = hit;
  const observe = observing(exchange, check);
  return {
    name: 'pass',
    cacheStatus: bypassStatus(reason),
    async review(response): Promise<OriginResponse> {
      if (!(await isRefusedRepeat(exchange, hit, response))) return observe(response);
      discard(response);
      const body = Readable.from([originalOf(entry.bodies)]);
      return forVisitor(exchange, lookup, { ...entry.head, body, framed: true });
    },
  };
}

async function checkKey(exchange: Exchange, hit: Hit, check: Check): Promise<Stream | Classify> {
  const response = await fetchForCheck(exchange, check, hit.entry, (second) =>
    isRefusedRepeat(exchange, hit, second),
  );
  // The copy is looked up again, because a purge may have come while the origin was failing.
  if (!response) return restart(exchange, 0);
  const cacheStatus: CacheStatus = hit.ownFill
    ? { ...hit.cacheStatus, reason: 'key-check' }
    : bypassStatus('key-check');
  return { name: 'stream', response, cacheStatus };
}

export function hitPhase(exchange: Exchange, hit: Hit): Next {
  const { lookup, entry, cacheStatus, ownFill, revalidation } = hit;
  // After the next phase has begun, so that a visitor who passes is first in the queue for an origin connection.
  if (revalidation) queueMicrotask(() => void fillInBackground(exchange.context, revalidation));
  const diversion = exchange.context.keyChecks.diversion(exchange, lookup, entry.head, ownFill !== undefined);
  if (!diversion) return { name: 'deliver', lookup, entry, cacheStatus };
  return diversion.reason === 'key-check'
    ? checkKey(exchange, hit, diversion.check)
    : passInstead(exchange, hit, diversion);
}
