import { Readable } from 'node:stream';
import { LRUCache } from 'lru-cache';
import { asksForEsi } from '@/lib/cache/esi/surrogate';
import { type Fields, fieldValue, withoutFields } from '@/lib/cache/http/fields';
import { acceptedEncodings } from '@/lib/cache/http/negotiate';
import { judgeCookies } from '@/lib/cache/request/cookies';
import { judgeTarget } from '@/lib/cache/request/target';
import { MAX_PAGE_BYTES } from '@/lib/optimize/plan/plan';
import type { OriginResponse } from '@/lib/proxy/origin/client';
import { collect } from '@/lib/proxy/origin/collect';
import type { Exchange } from '@/lib/proxy/request/exchange';
import type { Site } from '@/lib/proxy/sites/site';
import { brotliOf, decodeBody, gzipOf, mustKeepVerbatim } from '@/lib/store/bodies';
import { deviceOfVariant } from './page-bodies';

/** With page caching off and optimising on: the key of a guest's request that would otherwise be cached. */
export function uncachedTarget({ site, request }: Exchange): string | undefined {
  if (!site.optimizerKey || request.method !== 'GET' || request.headers.authorization !== undefined)
    return undefined;
  const { settings } = site.rules;
  const verdict = judgeTarget(
    { ...site.rules, settings: { ...settings, cache: { ...settings.cache, enabled: true } } },
    request.target,
  );
  return verdict.cacheable && judgeCookies(site.rules, request.headers.cookie, false).cacheable
    ? verdict.target
    : undefined;
}

const askedLately = new LRUCache<string, true>({ max: 10_000, ttl: 60_000 });

function isDue(site: Site, target: string): boolean {
  const key = `${site.generation} ${target}`;
  return !askedLately.has(key) && Boolean(askedLately.set(key, true));
}

/** Rewrites one visitor's page on its way through. Without a plan it goes as it came, and a job is queued. */
export async function optimizeUncached(
  exchange: Exchange,
  target: string,
  response: OriginResponse,
): Promise<OriginResponse> {
  const { context, site, request } = exchange;
  const { status, fields } = response;
  const wanted = site.optimizes({ target, status, fields, personal: false, authorized: false });
  if (!wanted || mustKeepVerbatim(site.rules, fields) || asksForEsi(site.rules, fields)) return response;
  const deadline = Date.now() + site.settings.network.originTimeoutSeconds * 1000;
  const collected = await collect(response.body, { limit: MAX_PAGE_BYTES, deadline });
  if (!collected.complete) return { ...response, body: collected.body };
  const html = await decodeBody(fields, collected.bytes, MAX_PAGE_BYTES);
  const rewritten =
    typeof html === 'string' ? undefined : context.plans.apply(site, target, { fields, html });
  // Without details the job may have more to bring. It is asked at most once a minute, since some pages never get any.
  if (!rewritten || (!rewritten.optimization.plan?.details && isDue(site, target))) {
    const device = deviceOfVariant(request.headers['x-mobile-class'] ?? '');
    context.controlPlane.logStored({ siteId: site.id, target, device, settings: site.optimizerKey });
  }
  if (!rewritten) return { ...response, body: Readable.from([collected.bytes]) };

  const [encoding] = acceptedEncodings(request.headers['accept-encoding']);
  const body =
    encoding === 'br'
      ? await brotliOf(() => rewritten.html)
      : encoding
        ? await gzipOf(rewritten.html)
        : rewritten.html;
  const etag = fieldValue(fields, 'etag');
  const own: Fields = [
    ['Vary', 'Accept-Encoding'],
    ['Content-Length', String(body.length)],
  ];
  if (encoding) own.push(['Content-Encoding', encoding]);
  if (rewritten.optimization.links) own.push(['Link', rewritten.optimization.links.join(', ')]);
  if (etag) own.push(['ETag', etag.startsWith('W/') ? etag : `W/${etag}`]);
  return {
    ...response,
    fields: [...withoutFields(fields, ['content-length', 'content-encoding', 'etag']), ...own],
    body: Readable.from([body]),
  };
}
