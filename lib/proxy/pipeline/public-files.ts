import { LRUCache } from 'lru-cache';
import { detached } from '@/lib/cache/memoize';
import { type Bypass, type CacheRequest, judgeRequest, type Lookup } from '@/lib/cache/request/key';
import { judgeResponse } from '@/lib/cache/response/storable';
import type { Rules } from '@/lib/cache/rules';
import { splitTarget } from '@/lib/contracts/text/url';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { responseHeadOf, fillFor, revalidateInBackground } from '@/lib/proxy/fill/fill';
import type { OriginResponse } from '@/lib/proxy/origin/client';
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
  return lookup.cacheable ? { ...lookup, publicFile: true, hasFragmentCookie: false } : lookup;
}

/** For a request that would pass for its unknown parameters. */
export function findPublicFile(site: Site, request: CacheRequest): Lookup | Bypass | undefined {
  return paths.get(pathKey(site, request.target)) && judgeAsFile(site, request);
}

/** Looks at the response to a request that passed for its unknown parameters. */
export function notePublicFile({ context, site, request }: Exchange, response: OriginResponse): void {
  const asFile = { target: request.target, personal: false, authorized: false, publicFile: true } as const;
  if (!judgeResponse(site.rules, responseHeadOf({ lookup: asFile }, response, Date.now())).storable) return;
  paths.set(detached(pathKey(site, request.target)), true);
  const lookup = judgeAsFile(site, request);
  // A copy made under settings that have since changed would escape the purge that came with the change.
  if (!lookup.cacheable || context.fleet.byId(site.id) !== site) return;
  const fill = fillFor(site, lookup, context.fleet.position, { heads: [] });
  if (!context.collapsed.underWay(fill.flight)) void revalidateInBackground(context, fill);
}
