import { createHash } from 'node:crypto';
import type { ResponseHead } from '@/lib/cache/entry';
import { fieldValue, type RequestHeaders } from '@/lib/cache/http/fields';
import { pairName, queryPairs, splitTarget } from '@/lib/contracts/text/url';
import { cookieName, cookiePairs, cookieValue } from './cookies';

/**
 * WooCommerce's "Geolocate (with page caching support)" redirects each visitor to `?v=HASH`, a hash of their location, and
 * renders that URL only for a request from there. A shared request comes from nowhere, so it has to name the country.
 */

/** WooCommerce reads these before it looks at the address, in this order. */
const COUNTRY_HEADERS = ['cf-ipcountry', 'x-country-code'] as const;
const HASH_COOKIE = 'woocommerce_geo_hash';
const LETTERS = [...'abcdefghijklmnopqrstuvwxyz'];

const countries = new Map(
  LETTERS.flatMap((first) => LETTERS.map((second) => first + second)).map((code) => [
    createHash('md5').update(code).digest('hex').slice(0, 12),
    code.toUpperCase(),
  ]),
);

/** Of several, PHP reads the last. */
function hashIn(target: string): string | undefined {
  if (!target.includes('v=')) return undefined;
  const pair = queryPairs(splitTarget(target).query).findLast((one) => pairName(one) === 'v');
  return /^v=([\da-f]{12})$/.exec(pair ?? '')?.[1];
}

/**
 * What a URL's hash adds to its shared request. It follows from the URL alone, and the origin redirects unless it agrees.
 * `elsewhere` when the request itself shows that the visitor is not from there.
 */
export function judgeLocationHash(
  target: string,
  headers: RequestHeaders,
): RequestHeaders | 'elsewhere' | undefined {
  const hash = hashIn(target);
  if (hash === undefined) return undefined;
  const country = countries.get(hash);
  const stated = headers[COUNTRY_HEADERS[0]] ?? headers[COUNTRY_HEADERS[1]];
  const remembered = cookiePairs(headers.cookie).find((pair) => cookieName(pair) === HASH_COOKIE);
  if (remembered !== undefined && cookieValue(remembered) !== hash) return 'elsewhere';
  if (stated !== undefined && stated.toUpperCase() !== country) return 'elsewhere';
  return country === undefined ? undefined : { [COUNTRY_HEADERS[1]]: country };
}

/** Where a response sends its visitor for the same page under their own hash. Such a redirect is never another's. */
export function locationRedirect({
  status,
  fields,
  target,
}: Pick<ResponseHead, 'status' | 'fields' | 'target'>): string | undefined {
  const location = status === 307 ? fieldValue(fields, 'location') : undefined;
  const hash = location && hashIn(location);
  return hash && hash !== hashIn(target) ? location : undefined;
}
