import { fieldLines, type Fields, parseHttpDate, type RequestHeaders } from '@/lib/cache/http/fields';
import { BYPASS_COOKIE, cookieName, cookiePairs, roleOf } from '@/lib/cache/request/cookies';
import { type Bypass, judgeRequest, type Lookup } from '@/lib/cache/request/key';
import type { Rules } from '@/lib/cache/rules';
import { queryPairs } from '@/lib/contracts/text/url';

/** These describe the request for the page, and would be wrong for a part of it. */
const PAGE_ONLY = /^(?:if-|content-|range$|x-(?:http-)?method)/;

/** The visitor's cookies as they will be once the page's own Set-Cookie lines have arrived. */
export function cookiesAfter(header: string | undefined, page: Fields, now: number): string | undefined {
  let pairs = cookiePairs(header);
  for (const line of fieldLines(page, 'set-cookie')) {
    const [pair = '', ...attributes] = cookiePairs(line);
    const attribute = (name: string): string | undefined =>
      attributes.findLast((one) => cookieName(one).toLowerCase() === name)?.replace(/^[^=]*=\s*/, '');
    if ((attribute('path') ?? '/') !== '/') continue;
    const maxAge = attribute('max-age');
    const expiresAt = parseHttpDate(attribute('expires')?.replaceAll('-', ' ')) ?? Infinity;
    const lives = maxAge === undefined ? expiresAt > now : Number(maxAge) > 0;
    pairs = [...pairs.filter((other) => cookieName(other) !== cookieName(pair)), ...(lives ? [pair] : [])];
  }
  return pairs.join('; ') || undefined;
}

/** The headers with which a page's fragments are requested. */
export function fragmentHeaders(visitor: RequestHeaders, page: Fields, now: number): RequestHeaders {
  return {
    ...Object.fromEntries(Object.entries(visitor).filter(([name]) => !PAGE_ONLY.test(name))),
    cookie: cookiesAfter(visitor.cookie, page, now),
    'accept-encoding': 'gzip',
  };
}

/** What a cookie that is not in the key says about its visitor. */
function statusOf(rules: Rules, pair: string): string[] {
  const [{ cookies }, name] = [rules, cookieName(pair)];
  if (cookies.signedIn(name)) return ['signed-in'];
  const unknown = ['unknown-cookie', 'learnt-cookie', 'shop'].includes(roleOf(rules, pair));
  return unknown || cookies.private(name) || cookies.bypass(name) || cookies.fragment(name)
    ? ['session']
    : [];
}

export interface FragmentLookup extends Lookup {
  /** The copy is not the one that every guest gets. */
  particular: boolean;
}

/**
 * How to find a fragment's shared copy, and how to make one: as for a page, from a request with no
 * cookie that is not in the key. An origin may share a fragment with guests alone, so visitors who
 * are signed in, or have a session, get a copy apart.
 */
export function judgeFragment(
  rules: Rules,
  target: string,
  headers: RequestHeaders,
): FragmentLookup | Bypass {
  if (headers.authorization !== undefined) return { cacheable: false, reason: 'authorization' };
  const pairs = cookiePairs(headers.cookie);
  const isKeyed = (pair: string): boolean =>
    cookieName(pair) === BYPASS_COOKIE ||
    rules.cookies.vary(cookieName(pair)) ||
    ['keyed', 'learnt'].includes(roleOf(rules, pair));
  const left = pairs.filter((pair) => !isKeyed(pair));
  const cookie = pairs.filter(isKeyed).join('; ');
  const lookup = judgeRequest(
    {
      ...rules,
      // The origin wrote this URL, so all of its query counts.
      sortQuery: (query) => ({ varied: queryPairs(query), ignored: [], unknown: [] }),
      searchParameter: () => false,
      filterParameter: () => false,
      cookies: { ...rules.cookies, fragment: () => false },
    },
    { method: 'GET', target, headers: { ...headers, cookie }, hasBody: false },
  );
  if (!lookup.cacheable) return lookup;
  const statuses = [...new Set(left.flatMap((pair) => statusOf(rules, pair)))].sort();
  return {
    ...lookup,
    fragment: true,
    cookies: undefined,
    variant: [lookup.variant, 'fragment', ...statuses].filter(Boolean).join(' '),
    isUnmodified: (varied) => left.length === 0 && lookup.isUnmodified(varied),
    particular: statuses.length > 0 || cookie !== '',
  };
}
