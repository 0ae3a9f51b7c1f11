import { digest } from '@/lib/cache/digest';
import { type Directives, parseCacheControl } from '@/lib/cache/http/directives';
import type { RequestHeaders } from '@/lib/cache/http/fields';
import { memoizeFor } from '@/lib/cache/memoize';
import type { Rules } from '@/lib/cache/rules';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { judgeCookies } from './cookies';
import { alignedDevice, deviceClass, deviceOf, USER_AGENTS } from './devices';
import { headerShape, judgedValue, keyedValue } from './inputs';
import { judgeLocationHash } from './location-hash';
import { headerOf, PAGE_ACCEPT, sharedHeaders, withheldHeaders } from './shared-request';
import { judgeTarget } from './target';

/** A request as the origin would get it if it were passed through. */
export interface CacheRequest {
  method: string;
  target: string;
  headers: RequestHeaders;
  hasBody: boolean;
}

/** How to find a request's copy, and how to make one. */
export interface Lookup {
  cacheable: true;
  target: string;
  /** Device class, segment, and digests of the keyed headers and cookies. Empty for the plain copy. */
  variant: string;
  /**
   * What the origin sees when a copy is made: nothing of the visitor that is not in the key. `varied` are the headers that
   * the URL's Vary names. Most hits never ask.
   */
  headers(varied?: readonly string[]): RequestHeaders;
  /** Whether that request equals the visitor's own, so that one fetch serves both. */
  isUnmodified(varied?: readonly string[]): boolean;
  /** The visitor has a cookie that is left out although no list names it. */
  unlisted: boolean;
  /** Query pairs that are not in the key. */
  ignored: string[];
  /** For a filtered page, which has bounded room: the target without its sort and filter parameters. */
  unfiltered?: string;
  personal: boolean;
  authorized: boolean;
  /** It is for an ESI include. */
  fragment?: true;
  /** Its parameters are on no list, so only a file that says it is public is stored. */
  publicFile?: true;
  /** The visitor has a cookie in `fragments.cookies`, or a shop's. They never get the copy just as it is. */
  hasFragmentCookie: boolean;
  /** It is a shop's. */
  shopper?: boolean;
  /** The cookies in the key, and the variant key without them. */
  cookies?: { pairs: string[]; variantWithout: string };
  /** The key holds something that a visitor can make up, so its copies count towards the cap. */
  clientControlled: boolean;
  /** The request's own Cache-Control. Only the standard preset lets visitors steer the cache. */
  directives: Directives;
}

export interface Bypass {
  cacheable: false;
  reason: Reason;
}

const ASKS_FOR_PAGE = /^(?:$|text\/html|application\/xhtml|\*\/\*)/i;
const NO_DIRECTIVES: Directives = new Map();

const recallTarget = memoizeFor(judgeTarget);
const isExcludedAgent = memoizeFor((rules: Rules, agent) => rules.excludedAgent(agent), 5000);

function protocolReason({ method, headers, hasBody }: CacheRequest): Reason | undefined {
  if (method !== 'GET' && method !== 'HEAD') return 'method';
  if (hasBody) return 'request-body';
  if (
    (headers['x-http-method-override'] ?? headers['x-http-method'] ?? headers['x-method-override']) !==
    undefined
  )
    return 'method-override';
  if (headers.accept?.includes('text/event-stream')) return 'event-stream';
  return (headers['if-match'] ?? headers['if-unmodified-since']) === undefined ? undefined : 'precondition';
}

function headerReason(rules: Rules, headers: RequestHeaders): Reason | undefined {
  const { cache } = rules.settings;
  if (cache.excludeUserAgents.length > 0 && isExcludedAgent(rules, headers['user-agent'] ?? ''))
    return 'excluded-user-agent';
  if (cache.bypassHeaders.some((name) => headers[name] !== undefined)) return 'bypass-header';
  // Android web views send X-Requested-With with every page, so only this one value counts.
  const ajax =
    headers['x-requested-with']?.toLowerCase() === 'xmlhttprequest' ||
    (headers['hx-request'] ??
      headers['turbo-frame'] ??
      headers['x-inertia'] ??
      headers['x-pjax'] ??
      headers.rsc) !== undefined;
  return ajax && cache.bypassAjax ? 'ajax' : undefined;
}

export function isNavigation(headers: RequestHeaders): boolean {
  return /^(?:document|i?frame)$/.test(headers['sec-fetch-dest'] ?? 'document');
}

/** A page that a script fetches, as for endless scrolling, never runs the refresh. For a shopper, the page decides. */
function refreshReason(headers: RequestHeaders, shopper = false): Reason | undefined {
  if (headers['x-warmfront-refresh'] !== undefined) return 'refresh';
  return shopper || isNavigation(headers) ? undefined : 'refresh-not-page';
}

function requestDirectives(rules: Rules, headers: RequestHeaders): Directives {
  return rules.standard && headers['cache-control']
    ? parseCacheControl(headers['cache-control'])
    : NO_DIRECTIVES;
}

/** The headers that a page's key holds by a verdict, or nothing when one of them bypasses. */
function learntHeaders(rules: Rules, target: string, headers: RequestHeaders): RequestHeaders | undefined {
  const keyed: RequestHeaders = {};
  for (const { name, effect, overruled, pages } of rules.learntHeaders) {
    const value = judgedValue(name, headerOf(headers, name));
    if (value === undefined || effect === 'ignore' || (pages && !pages.includes(target))) continue;
    if (effect === 'bypass' || (!overruled && headerShape(name, value) === 'token')) return undefined;
    keyed[name] = value;
  }
  return keyed;
}

export function judgeRequest(rules: Rules, request: CacheRequest): Lookup | Bypass {
  const refused = protocolReason(request);
  if (refused) return { cacheable: false, reason: refused };
  // Under plain rules, judging a target costs less than finding it among thousands.
  const url = (rules.costlyTargets ? recallTarget : judgeTarget)(rules, request.target);
  if (!url.cacheable) return url;
  const cookies = judgeCookies(rules, request.headers.cookie, url.looksStatic);
  if (!cookies.cacheable) return cookies;
  const directives = requestDirectives(rules, request.headers);
  const reason = directives.has('no-store') ? 'request-no-store' : headerReason(rules, request.headers);
  if (reason) return { cacheable: false, reason };
  const unrefreshed = cookies.hasFragmentCookie && refreshReason(request.headers, cookies.shopper);
  if (unrefreshed) return { cacheable: false, reason: unrefreshed };

  const { devices, segmentHeader, segmentValues, varyHeaders } = rules.settings.cache;
  const { headers } = request;
  const keyed = url.looksStatic ? {} : learntHeaders(rules, url.target, headers);
  if (!keyed) return { cacheable: false, reason: 'learnt-header' };
  const located =
    rules.preset === 'woocommerce' && !url.looksStatic ? judgeLocationHash(url.target, headers) : undefined;
  if (located === 'elsewhere') return { cacheable: false, reason: 'other-location' };
  const fixed: RequestHeaders = {};
  const variant: string[] = [];

  const scheme = headers['x-forwarded-proto'] ?? rules.scheme;
  if (rules.scheme && scheme !== rules.scheme) variant.push(`scheme=${scheme}`);

  if (devices !== 'same' && !url.looksStatic) {
    const device = deviceOf(headers['user-agent']);
    const keptAs = deviceClass(devices, device) ?? device;
    variant.push(keptAs);
    if (rules.standard) Object.assign(fixed, alignedDevice(headers, device, keptAs));
    else fixed['x-mobile-class'] = keptAs;
    if (!rules.standard && !varyHeaders.includes('user-agent')) fixed['user-agent'] = USER_AGENTS[keptAs];
  }

  const segment = segmentHeader ? headers[segmentHeader] : undefined;
  if (segment !== undefined) {
    const counts = !url.looksStatic && (segmentValues.length === 0 || segmentValues.includes(segment));
    if (counts) variant.push(`segment=${encodeURIComponent(segment)}`);
    fixed[segmentHeader] = counts ? segment : undefined;
  }

  for (const name of varyHeaders) keyed[name] = keyedValue(name, headerOf(headers, name));
  if (!rules.standard) {
    // Many applications answer such a request with JSON under the page's own URL, and do not say so in Vary.
    if (!url.looksStatic && !ASKS_FOR_PAGE.test(headers.accept ?? '')) keyed.accept = headers.accept;
    // Servers repeat it in Access-Control-Allow-Origin, and seldom say so either.
    if (headers.origin !== undefined) keyed.origin = headers.origin;
  }
  const usual: RequestHeaders = { accept: url.looksStatic ? '*/*' : PAGE_ACCEPT, ...located };
  let clientControlled = false;
  for (const name in keyed) {
    const value = keyed[name];
    if (value === undefined) continue;
    variant.push(`${name === 'accept' ? name : `header:${name}`}=${digest(value)}`);
    usual[name] = value;
    clientControlled = true;
  }

  const keyedCookies = cookies.keyed.join('; ');
  const inKey = keyedCookies ? { pairs: cookies.keyed, variantWithout: variant.join(' ') } : undefined;
  if (keyedCookies) variant.push(`${cookies.personal ? 'visitor' : 'cookies'}=${digest(keyedCookies)}`);
  if (!rules.standard) fixed.cookie = keyedCookies || undefined;

  const sent = (varied: readonly string[] = []): RequestHeaders => {
    if (rules.standard) return { ...headers, ...fixed };
    // A visitor's own copy is shared with no one, and their session may be tied to their browser or address.
    if (!cookies.personal) return sharedHeaders(headers, { usual, fixed }, varied);
    const own = { ...headers, 'accept-encoding': 'gzip' };
    return sharedHeaders(
      headers,
      { usual: own, fixed: { ...fixed, 'user-agent': headers['user-agent'] } },
      varied,
    );
  };
  return {
    cacheable: true,
    target: url.target,
    variant: variant.join(' '),
    headers: sent,
    isUnmodified: (varied) =>
      url.target === request.target &&
      (rules.standard || (!cookies.stripped && headers.range === undefined)) &&
      withheldHeaders(headers, sent(varied)).length === 0,
    unlisted: cookies.unlisted && !rules.standard,
    ignored: url.ignored,
    unfiltered: url.unfiltered,
    personal: cookies.personal,
    hasFragmentCookie: cookies.hasFragmentCookie,
    shopper: cookies.shopper,
    cookies: inKey,
    authorized: headers.authorization !== undefined,
    clientControlled: clientControlled || keyedCookies !== '',
    directives,
  };
}
