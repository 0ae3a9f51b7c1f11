import { type Entry } from '@/lib/cache/entry';
import {
  cookieEffects,
  parameterEffects,
  ruleOfBypass,
  ruleOfLifespan,
  ruleOfReason,
} from '@/lib/cache/explain/rules';
import type { Lookup } from '@/lib/cache/request/key';
import { judgeResponse } from '@/lib/cache/response/storable';
import type { CacheDecision, DecidingRule, InspectCommand } from '@/lib/contracts/cache/inspection';
import type { WarmResult } from '@/lib/contracts/jobs/warm';
import type { Reason } from '@/lib/contracts/reasons/cache';
import type { Context } from '@/lib/proxy/context';
import { describeCopy } from '@/lib/proxy/entries/describe';
import { hasRoom } from '@/lib/proxy/entries/filter-room';
import { find, type Found } from '@/lib/proxy/entries/find';
import { graceReason, missStatus, usabilityFor } from '@/lib/proxy/entries/status';
import { collapseKeyOf } from '@/lib/proxy/fill/collapsed-requests';
import { isFailure } from '@/lib/proxy/fill/result';
import { reoptimizeIfOutdated } from '@/lib/proxy/optimize/reoptimize';
import { classify } from '@/lib/proxy/request/classify';
import { requestFor } from '@/lib/proxy/request/simulated';
import type { CacheStatus } from '@/lib/proxy/respond/cache-status';
import { isUnknownShop, personalTemplate } from '@/lib/proxy/shoppers/decide';
import type { Site } from '@/lib/proxy/sites/site';
import { plainSizes } from '@/lib/store/plain';
import { variantKeyOf } from '@/lib/store/store';
import { warm } from './warm';

const FETCH_TIMEOUT_MS = 20_000;

function expectedStatus(
  context: Context,
  site: Site,
  lookup: Lookup,
  found: Found,
  fetched?: WarmResult,
): CacheStatus {
  const usability = usabilityFor(site, found.entry, lookup);
  if (usability === 'fresh') return { outcome: 'hit', reason: 'fresh' };
  const recent = context.hitForMiss.recent(collapseKeyOf(site, lookup, site.variedBy(found.heads)));
  if (usability === 'grace')
    return { outcome: 'grace', reason: graceReason(site, found.entry, isFailure(recent)) };
  // Only the origin's response shows that a page cannot be stored, so the latest one speaks for the next.
  if (recent?.type === 'unstored') return { outcome: 'pass', reason: recent.reason };
  if (recent?.type === 'failed') return { outcome: 'miss', reason: recent.reason };
  if (fetched?.result === 'uncacheable') return { outcome: 'pass', reason: fetched.reason };
  if (fetched?.result === 'failed') return { outcome: 'miss', reason: fetched.reason };
  return missStatus(site, found, usability);
}

function ruleOf(site: Site, { reason }: CacheStatus, entry?: Entry): DecidingRule | null {
  if (!entry || (reason !== 'fresh' && reason !== 'expired')) return ruleOfReason(reason);
  return ruleOfLifespan(site.rules, entry.head, (rules) => {
    const freshness = judgeResponse(rules, entry.head);
    return freshness.storable ? freshness.lifetime : undefined;
  });
}

function detailOf(site: Site, { head, bodies }: Entry, now: number): CacheDecision['copy'] {
  const copy = describeCopy(site, head, now);
  if (!copy) return null;
  const { staleAt = now } = site.statusOf(head).expiry ?? {};
  const { settings, position, ...optimization } = head.optimization ?? {};
  return {
    ...copy,
    secondsLeft: staleAt === Infinity ? null : Math.max(0, Math.floor((staleAt - now) / 1000)),
    flags: head.flags,
    bytes: {
      ...plainSizes(bodies),
      ...Object.fromEntries(
        (['gzip', 'br', 'deflated'] as const).flatMap((part) =>
          bodies[part] ? [[part, bodies[part].length]] : [],
        ),
      ),
    },
    // A signed-in visitor's headers can hold nonces and names.
    headers: head.personal ? [] : head.fields,
    optimization: head.optimization ? optimization : null,
  };
}

/** Says what a visit would get, by the functions that a visit's phases call. It is not counted, and asks the origin only when told to. */
export async function inspect(context: Context, site: Site, command: InspectCommand): Promise<CacheDecision> {
  const request = requestFor(site, command);
  const parts = {
    cookies: cookieEffects(site.rules, request),
    parameters: parameterEffects(site.rules, request),
  };
  const lookup = classify(site, request);
  const bypass = (reason: Reason): CacheDecision => {
    // A shop's cookies bypass as the private cookies that they are.
    const rule = ruleOfBypass({ ...site.rules, shop: undefined }, request, reason);
    return { outcome: 'pass', reason, rule, ...parts, key: null, copy: null, otherCopies: [], fetched: null };
  };
  if (!lookup.cacheable) return bypass(lookup.reason);

  const fetched = command.fetch
    ? await warm(context, site, {
        ...command,
        cookie: request.headers.cookie,
        segment: request.headers[site.settings.cache.segmentHeader],
        includeBody: false,
        queued: false,
        timeoutMs: FETCH_TIMEOUT_MS,
      })
    : undefined;
  const found = await reoptimizeIfOutdated(context, site, await find(context, site, lookup));
  const { entry, heads } = found;
  if (heads.length === 0 && isUnknownShop({ context, site }, lookup)) return bypass('private-cookie');
  const refreshing =
    lookup.hasFragmentCookie &&
    entry &&
    site.statusOf(entry.head).expiry &&
    (await personalTemplate({ context, site, request, startedAt: -Infinity }, lookup, entry, false));
  // A request from before all time is never the one that is sampled.
  const diversion =
    entry && context.keyChecks.diversion({ site, request, startedAt: -Infinity }, lookup, entry.head);
  const crowdedOut = !(await hasRoom(context, site, lookup, found));
  const obstacle = crowdedOut
    ? 'too-many-filters'
    : (diversion?.reason ?? (refreshing && 'reason' in refreshing ? refreshing.reason : undefined));
  const cacheStatus: CacheStatus =
    typeof obstacle === 'string'
      ? { outcome: 'pass', reason: obstacle }
      : expectedStatus(context, site, lookup, found, fetched);
  const now = Date.now();
  return {
    outcome: cacheStatus.outcome,
    reason: cacheStatus.reason,
    rule: ruleOf(site, cacheStatus, entry),
    ...parts,
    key: { host: site.host, target: lookup.target, variant: lookup.variant },
    copy: entry ? detailOf(site, entry, now) : null,
    otherCopies: heads
      .filter((head) => !entry || variantKeyOf(head) !== variantKeyOf(entry.head))
      .flatMap((head) => describeCopy(site, head, now) ?? []),
    fetched:
      fetched && fetched.result !== 'fresh'
        ? { result: fetched.result, status: fetched.status, originMs: fetched.originMs }
        : null,
  };
}
