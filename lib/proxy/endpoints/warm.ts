import { once } from 'node:events';
import type { Entry } from '@/lib/cache/entry';
import { fieldValue, mediaType, type RequestHeaders } from '@/lib/cache/http/fields';
import { isHtml } from '@/lib/cache/http/kinds';
import { resolveLocation } from '@/lib/cache/http/location';
import { USER_AGENTS } from '@/lib/cache/request/devices';
import { type CacheRequest, judgeRequest, type Lookup } from '@/lib/cache/request/key';
import { locationRedirect } from '@/lib/cache/request/location-hash';
import { PAGE_ACCEPT } from '@/lib/cache/request/shared-request';
import type { ParsedWarmRequest, WarmResult } from '@/lib/contracts/jobs/warm';
import type { Context } from '@/lib/proxy/context';
import { find } from '@/lib/proxy/entries/find';
import { fillFor, runFill } from '@/lib/proxy/fill/fill';
import { reoptimizeIfOutdated } from '@/lib/proxy/optimize/reoptimize';
import { discard, type OriginResponse } from '@/lib/proxy/origin/client';
import { collect } from '@/lib/proxy/origin/collect';
import { describeToOrigin } from '@/lib/proxy/request/inbound';
import type { Site } from '@/lib/proxy/sites/site';
import { decodeBody } from '@/lib/store/bodies';
import { originalOf } from '@/lib/store/plain';

const SIGNATURE = ' Warmfront/1 (preload)';

/** Lets the origin's operator tell preload from visits. */
function signed(lookup: Lookup): Lookup {
  return {
    ...lookup,
    headers(varied) {
      const headers = lookup.headers(varied);
      return { ...headers, 'user-agent': headers['user-agent']?.replace(SIGNATURE, '') + SIGNATURE };
    },
  };
}

function requestFor(site: Site, { target, device, cookie, segment }: ParsedWarmRequest): CacheRequest {
  const { segmentHeader } = site.settings.cache;
  const headers: RequestHeaders = {
    'user-agent': USER_AGENTS[device] + SIGNATURE,
    accept: PAGE_ACCEPT,
    'accept-encoding': 'gzip, br',
    cookie,
    ...(segmentHeader && { [segmentHeader]: segment }),
  };
  return { method: 'GET', target, headers: describeToOrigin(site, headers, undefined), hasBody: false };
}

async function factsOf(
  site: Site,
  { head, bodies }: Entry,
  includeBody: boolean,
): Promise<Omit<WarmResult, 'result' | 'reason'>> {
  const { staleAt = -Infinity } = site.statusOf(head).expiry ?? {};
  const wanted = includeBody && isHtml(mediaType(head.fields));
  const html = wanted ? await decodeBody(head.fields, originalOf(bodies), site.objectLimit) : undefined;
  return {
    status: head.status,
    location: fieldValue(head.fields, 'location'),
    flags: head.flags,
    freshUntil: staleAt === Infinity ? undefined : Math.max(Math.floor(staleAt), Date.now()),
    body: html instanceof Buffer ? html.toString() : undefined,
  };
}

/** Makes sure that one variant of a page is stored and fresh. It is not counted as a visit. */
export async function warm(
  context: Context,
  site: Site,
  wanted: ParsedWarmRequest,
  mayWait = true,
): Promise<WarmResult> {
  if (site.row.paused) return { result: 'uncacheable', reason: 'site-paused', flags: [] };
  if (site.inDevelopment(Date.now())) return { result: 'uncacheable', reason: 'development-mode', flags: [] };
  const judged = judgeRequest(site.rules, requestFor(site, wanted));
  if (!judged.cacheable) return { result: 'uncacheable', reason: judged.reason, flags: [] };
  const lookup = signed(wanted.queued ? { ...judged, unfiltered: undefined } : judged);
  const { position } = context.fleet;
  const found = await reoptimizeIfOutdated(context, site, await find(context, site, lookup));
  const { entry } = found;
  const outdated = entry !== undefined && entry.head.requestedAt < (wanted.renewBefore ?? 0);
  if (entry && !outdated && Date.now() < (site.statusOf(entry.head).expiry?.staleAt ?? 0)) {
    return { result: 'fresh', reason: 'fresh', ...(await factsOf(site, entry, wanted.includeBody)) };
  }

  const signal = AbortSignal.timeout(wanted.timeoutMs);
  const fill = fillFor(site, lookup, position, found);
  const inProgress = mayWait && context.collapsed.inProgress(fill.collapseKey);
  if (inProgress) {
    await Promise.race([inProgress, once(signal, 'abort')]);
    if (signal.aborted) return { result: 'failed', reason: 'origin-timeout', flags: [] };
    return warm(context, context.fleet.byId(site.id) ?? site, wanted, false);
  }

  const startedAt = performance.now();
  const result = await runFill(context, {
    ...fill,
    conditions: outdated ? 'none' : 'ours',
    signal,
  });
  const originMs = performance.now() - startedAt;
  if (result.type === 'failed') return { result: 'failed', reason: result.reason, originMs, flags: [] };
  if (result.type === 'stored') {
    await Promise.all([context.store.brotli.encode(result.entry), context.store.flushed()]);
    return {
      result: 'stored',
      reason: entry ? 'expired' : 'not-cached',
      originMs,
      ...(await factsOf(site, result.entry, wanted.includeBody)),
    };
  }
  const { response, reason, originError } = result;
  // The page itself is under a location's hash. A second such redirect is reported, so this ends.
  const hashed = locationRedirect({ ...response, target: lookup.target });
  const url = !/[?&]v=/.test(wanted.target) && resolveLocation(hashed, site.host, lookup.target);
  if (url) {
    discard(response);
    return warm(context, context.fleet.byId(site.id) ?? site, {
      ...wanted,
      target: url.pathname + url.search,
    });
  }
  const body = wanted.includeBody && !originError ? await htmlOf(site, response) : undefined;
  discard(response);
  return {
    result: originError ? 'failed' : 'uncacheable',
    reason: originError && reason !== 'incomplete-page' ? 'status' : reason,
    status: response.status,
    originMs,
    location: fieldValue(response.fields, 'location'),
    retryAfter: fieldValue(response.fields, 'retry-after'),
    flags: [],
    body,
  };
}

/** A home page that cannot be cached still leads to pages that can. */
async function htmlOf(site: Site, { fields, body }: OriginResponse): Promise<string | undefined> {
  if (!isHtml(mediaType(fields))) return undefined;
  const collected = await collect(body, { limit: site.objectLimit, deadline: Infinity }).catch(
    () => undefined,
  );
  const html = collected?.complete ? await decodeBody(fields, collected.bytes, site.objectLimit) : undefined;
  return html instanceof Buffer ? html.toString() : undefined;
}
