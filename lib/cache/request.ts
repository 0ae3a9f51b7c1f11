import type { Reason } from '@/lib/contracts/reasons';
import { digest, judgeCookies } from './cookies';
import { alignedDevice, deviceClass, deviceOf } from './devices';
import { type Directives, parseCacheControl } from './directives';
import type { RequestHeaders } from './fields';
import { rememberedFor } from './remembered';
import type { Rules } from './rules';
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
  /** Device class, segment, and digests of an unusual Accept and of the keyed cookies. Empty for the plain copy. */
  variant: string;
  /** What the origin sees when a copy is made: nothing personal that is not in the key. Most hits never ask. */
  headers(): RequestHeaders;
  /** The origin would answer the visitor's real request in the same way, so one fetch serves both. */
  faithful: boolean;
  /** Query pairs that are not in the key. */
  ignored: string[];
  personal: boolean;
  authorized: boolean;
  /** It is for an ESI include. */
  fragment?: true;
  /** The visitor has a cookie in `fragments.cookies`. They never get the copy just as it is. */
  named: boolean;
  /** The key holds something that a visitor can make up, so its copies count towards the cap. */
  inventable: boolean;
  /** The request's own Cache-Control. Only the standard preset lets visitors steer the cache. */
  directives: Directives;
}

export interface Bypass {
  cacheable: false;
  reason: Reason;
}

const ASKS_FOR_PAGE = /^(?:$|text\/html|application\/xhtml|\*\/\*)/i;
const NO_DIRECTIVES: Directives = new Map();

const recallTarget = rememberedFor(judgeTarget);
const isExcludedAgent = rememberedFor((rules: Rules, agent) => rules.excludedAgent(agent), 5000);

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
    (headers['hx-request'] ?? headers['turbo-frame'] ?? headers['x-inertia'] ?? headers['x-pjax']) !==
      undefined;
  return ajax && cache.bypassAjax ? 'ajax' : undefined;
}

/** A page that a script fetches, as for endless scrolling, never runs the refresh. */
function refreshReason(headers: RequestHeaders): Reason | undefined {
  if (headers['x-warmfront-refresh'] !== undefined) return 'refresh';
  return /^(?:document|i?frame)$/.test(headers['sec-fetch-dest'] ?? 'document')
    ? undefined
    : 'refresh-not-page';
}

function requestDirectives(rules: Rules, headers: RequestHeaders): Directives {
  return rules.standard && headers['cache-control']
    ? parseCacheControl(headers['cache-control'])
    : NO_DIRECTIVES;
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
  const unrefreshed = cookies.named && refreshReason(request.headers);
  if (unrefreshed) return { cacheable: false, reason: unrefreshed };

  const { devices, segmentHeader, segmentValues } = rules.settings.cache;
  const { headers } = request;
  const changes: RequestHeaders = {};
  const variant: string[] = [];
  let faithful = url.target === request.target;

  const scheme = headers['x-forwarded-proto'] ?? rules.scheme;
  if (rules.scheme && scheme !== rules.scheme) variant.push(`scheme=${scheme}`);

  if (devices !== 'same' && !url.looksStatic) {
    const device = deviceOf(headers['user-agent']);
    const keptAs = deviceClass(devices, device) ?? device;
    variant.push(keptAs);
    const aligned = alignedDevice(headers, device, keptAs);
    if (aligned) faithful = false;
    Object.assign(changes, aligned);
  }

  const segment = segmentHeader ? headers[segmentHeader] : undefined;
  if (segment !== undefined) {
    if (!url.looksStatic && (segmentValues.length === 0 || segmentValues.includes(segment))) {
      variant.push(`segment=${encodeURIComponent(segment)}`);
    } else {
      changes[segmentHeader] = undefined;
      faithful = false;
    }
  }

  // Many applications answer such a request with JSON under the page's own URL, and do not say so in Vary.
  const negotiates = !rules.standard && !url.looksStatic && !ASKS_FOR_PAGE.test(headers.accept ?? '');
  if (negotiates) variant.push(`accept=${digest(headers.accept ?? '')}`);

  const keyedCookies = cookies.keyed.join('; ');
  if (keyedCookies) variant.push(`${cookies.personal ? 'visitor' : 'cookies'}=${digest(keyedCookies)}`);
  if (!rules.standard) {
    changes.cookie = keyedCookies || undefined;
    if (cookies.stripped || headers.range !== undefined) faithful = false;
  }

  return {
    cacheable: true,
    target: url.target,
    variant: variant.join(' '),
    headers: () => ({ ...headers, ...changes }),
    faithful,
    ignored: url.ignored,
    personal: cookies.personal,
    named: cookies.named,
    authorized: headers.authorization !== undefined,
    inventable: keyedCookies !== '' || negotiates,
    directives,
  };
}
