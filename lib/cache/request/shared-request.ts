import { cookiePatternOf, variedCookies } from '@/lib/cache/http/declared-vary';
import { type RequestHeaders, tokens } from '@/lib/cache/http/fields';
import { acceptedEncodings } from '@/lib/cache/http/negotiate';
import { cookiePairs } from './cookies';
import { USER_AGENTS } from './devices';
import { judgedValue, keyedValue } from './inputs';

/** The request that makes a shared copy. It is built up from the key, so a header that no one thought of is not in it. */

/**
 * An address that is reserved for documentation (RFC 5737), so it has no country. With none at all the origin would see
 * Warmfront's own, and might show what it keeps for its own network.
 */
export const SHARED_ADDRESS = '192.0.2.1';

/** Chrome's, so that a page which varies on Accept is warmed for the most common browser. */
export const PAGE_ACCEPT =
  'text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,image/apng,*/*;q=0.8,application/signed-exchange;v=b3;q=0.7';

/** These steer the transfer, or are Warmfront's own. They do not choose a page. */
const TRANSPORT = new Set([
  ...['if-none-match', 'if-modified-since', 'if-range', 'range', 'cache-control', 'pragma', 'priority'],
  ...['content-length', 'cdn-loop', 'via', 'x-mobile-class', 'x-warmfront-refresh'],
]);

export function headerOf(headers: RequestHeaders, name: string): string | undefined {
  return Object.hasOwn(headers, name) ? headers[name] : undefined;
}

export interface KeyedHeaders {
  /** What the key holds. The URL's Vary may replace these with the visitor's own. */
  usual: RequestHeaders;
  /** What the key holds, and Vary cannot change. */
  fixed: RequestHeaders;
}

/** `varied` are the names that the URL's Vary gives, whose values are in the key as well. */
export function sharedHeaders(
  visitor: RequestHeaders,
  { usual, fixed }: KeyedHeaders,
  varied: readonly string[],
): RequestHeaders {
  const headers: RequestHeaders = {
    host: visitor.host,
    'user-agent': USER_AGENTS.desktop,
    'accept-encoding': 'gzip',
    'x-forwarded-for': SHARED_ADDRESS,
    'x-forwarded-proto': visitor['x-forwarded-proto'],
    'surrogate-capability': visitor['surrogate-capability'],
    // Its response is shared only when the origin says that it may be.
    authorization: visitor.authorization,
    ...usual,
  };
  // Sites that are each other's origin must still notice the loop.
  if (visitor['cdn-loop'] !== undefined)
    headers['cdn-loop'] =
      tokens(visitor['cdn-loop'])
        .filter((member) => /^warmfront-\w+$/.test(member))
        .join(', ') || undefined;
  for (const name of varied) {
    if (name === 'accept-encoding')
      headers[name] = acceptedEncodings(visitor[name]).includes('gzip') ? 'gzip' : 'identity';
    else if (!TRANSPORT.has(name) && name !== 'authorization' && cookiePatternOf(name) === undefined)
      headers[name] = keyedValue(name, headerOf(visitor, name));
  }
  Object.assign(headers, fixed);
  const named = varied.length > 0 ? variedCookies(visitor.cookie, varied) : [];
  if (named.length > 0) {
    const keyed = cookiePairs(headers.cookie);
    headers.cookie = [...keyed, ...named.filter((pair) => !keyed.includes(pair))].join('; ');
  }
  return headers;
}

/** The names of the visitor's headers that `sent` leaves out or changes. Cookies are judged apart. */
export function withheldHeaders(visitor: RequestHeaders, sent: RequestHeaders): string[] {
  return Object.keys(visitor).filter((name) => {
    if (TRANSPORT.has(name) || name === 'accept-encoding' || name === 'cookie') return false;
    const value = name === 'x-forwarded-for' ? judgedValue(name, visitor[name]) : visitor[name];
    const given = headerOf(sent, name);
    return value !== undefined && value !== given && keyedValue(name, value) !== given;
  });
}
