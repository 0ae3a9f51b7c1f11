import { LRUCache } from 'lru-cache';
import { detached } from '@/lib/cache/memoize';
import { type Bypass, type CacheRequest, judgeRequest, type Lookup } from '@/lib/cache/request/key';
import { judgeResponse } from '@/lib/cache/response/storable';
import type { Rules } from '@/lib/cache/rules';
import { splitTarget } from '@/lib/contracts/text/url';
import type { OriginResponse } from '@/lib/proxy/origin/client';
import { responseHeadOf } from '@/lib/proxy/origin/response-head';
import type { Site } from '@/lib/proxy/sites/site';

/**
 * Scripts such as MediaWiki's load.php serve styles, code and images under parameters that no list can name. Once a path has
 * answered with a file that says it is public, its URLs are keyed by their whole query.
 */

const paths = new LRUCache<string, true>({
  maxSize: 1_000_000,
  sizeCalculation: (_, key) => key.length + 50,
});
const wholeQueryRules = new WeakMap<Rules, Rules>();

function pathKey(site: Site, target: string): string {
  return `${site.id} ${splitTarget(target).path}`;
}

function judgeAsFile({ rules }: Site, request: CacheRequest): Lookup | Bypass {
  const sortQuery: Rules['sortQuery'] = (query) => {
    const { varied, unknown, ignored } = rules.sortQuery(query);
    return { varied: [...varied, ...unknown], unknown: [], ignored };
  };
  const whole = wholeQueryRules.get(rules) ?? { ...rules, sortQuery };
  wholeQueryRules.set(rules, whole);
  const lookup = judgeRequest(whole, request);
  return lookup.cacheable
    ? { ...lookup, publicFile: true, hasFragmentCookie: false, shopper: false }
    : lookup;
}

/** For a request that would pass for its unknown parameters. */
export function findPublicFile(site: Site, request: CacheRequest): Lookup | Bypass | undefined {
  return paths.get(pathKey(site, request.target)) && judgeAsFile(site, request);
}

/** Looks at the response to a request that passed for its unknown parameters. If it is a public file, returns the request's key. */
export function notePublicFile(
  site: Site,
  request: CacheRequest,
  response: OriginResponse,
): Lookup | Bypass | undefined {
  const asFile = { target: request.target, personal: false, authorized: false, publicFile: true } as const;
  if (!judgeResponse(site.rules, responseHeadOf(asFile, response, Date.now())).storable) return undefined;
  paths.set(detached(pathKey(site, request.target)), true);
  return judgeAsFile(site, request);
}
