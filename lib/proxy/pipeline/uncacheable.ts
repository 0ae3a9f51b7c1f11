import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { cookieName, cookiePairs, cookieValue } from '@/lib/cache/request/cookies';
import { type Fields, fieldLines, fieldValue, tokens, withoutFields } from '@/lib/cache/http/fields';
import { shapeOf } from '@/lib/cache/request/inputs';
import { resolveLocation, withIgnoredPairs } from '@/lib/cache/http/location';
import { acceptedEncodings } from '@/lib/cache/http/negotiate';
import type { Lookup } from '@/lib/cache/request/key';
import { withheldHeaders } from '@/lib/cache/request/shared-request';
import { outlineOf, visibleText } from '@/lib/key-checks/outline';
import { decodeBody } from '@/lib/store/bodies';
import { collect } from '@/lib/proxy/origin/collect';
import type { RequestContext, Exchange } from '@/lib/proxy/request/exchange';
import type { Fill } from '@/lib/proxy/fill/fill';
import { deliverRelayed } from '@/lib/proxy/esi/relayed';
import { discard, NO_CONDITIONS, type OriginResponse } from '@/lib/proxy/origin/client';
import { pass } from './pass';
import type { CacheStatus } from '@/lib/proxy/respond/cache-status';

/**
 * What a visitor gets when the response to the shared request cannot be stored. The origin saw less than they sent, so
 * their own request usually decides. But the first one may have had an effect, as a one-time link has.
 */

const MAX_HELD_BYTES = 1024 * 1024;
const HOLD_MS = 1000;

/** Fits the response to a shared request to the visitor who gets it: their codings, and their campaign parameters. */
export function forVisitor(
  { site, request }: Pick<RequestContext, 'site' | 'request'>,
  { target, ignored }: Lookup,
  response: OriginResponse,
): OriginResponse {
  const fields = response.fields.map(([name, value]): Fields[number] => {
    const leadsOn = name.toLowerCase() === 'location' && resolveLocation(value, site.host, target);
    return [name, leadsOn ? withIgnoredPairs(value, ignored) : value];
  });
  const packed = fieldValue(fields, 'content-encoding')?.toLowerCase() === 'gzip';
  if (
    !packed ||
    site.rules.standard ||
    acceptedEncodings(request.headers['accept-encoding']).includes('gzip')
  )
    return { ...response, fields };
  return {
    ...response,
    fields: withoutFields(fields, ['content-encoding', 'content-length', 'etag']),
    // A failure reaches whoever reads the result.
    body: pipeline(response.body, createGunzip(), () => {}),
  };
}

type Head = Pick<OriginResponse, 'status' | 'fields'>;

interface Held {
  response: OriginResponse;
  /** What a reader would see. Absent when the body is large or slow. */
  text?: string;
}

/** Reads a response ahead, so that it holds no connection while another is fetched. */
async function hold(response: OriginResponse): Promise<Held> {
  const read = await new Promise<Buffer | Readable>((resolve, reject) => {
    collect(response.body, { limit: MAX_HELD_BYTES, deadline: Date.now() + HOLD_MS, onSlow: resolve }).then(
      (collected) => resolve(collected.complete ? collected.bytes : collected.body),
      reject,
    );
  });
  if (read instanceof Readable) return { response: { ...response, body: read.on('error', () => {}) } };
  const body = await decodeBody(response.fields, read, 4 * MAX_HELD_BYTES);
  const text = typeof body === 'string' ? undefined : visibleText(outlineOf({ ...response, body }));
  return { response: { ...response, body: Readable.from([read]) }, text };
}

/** The names of the cookies that a response gives to a visitor who lacks them. */
function newCookies({ request }: RequestContext, { fields }: Head): string[] {
  const held = cookiePairs(request.headers.cookie).map(cookieName);
  return fieldLines(fields, 'set-cookie')
    .map(cookieName)
    .filter((name) => !held.includes(name));
}

/** What a response does, less the tokens that differ each time. */
function outcomeOf(asked: RequestContext, response: Head): string {
  const location = fieldValue(response.fields, 'location')?.split('?')[0];
  return JSON.stringify([response.status, location, newCookies(asked, response).sort()]);
}

/** Whether the shared request leaves out a cookie of the visitor's that no list says is harmless. */
function withholdsCookie({ site, request }: RequestContext, { lookup }: Fill): boolean {
  const sent = cookiePairs(lookup.headers().cookie);
  return cookiePairs(request.headers.cookie).some(
    (pair) => !sent.includes(pair) && !site.rules.cookies.ignore(cookieName(pair)),
  );
}

/** Sends the shared request once more. If it now gets what a later request got, the difference was not in that request. */
async function nowGets(
  asked: RequestContext,
  { lookup, varied }: Fill,
  later: Head,
  text?: string,
): Promise<boolean> {
  const headers = { ...lookup.headers(varied), ...NO_CONDITIONS };
  const again = await asked.context.origins
    .request(asked.site, { method: 'GET', target: lookup.target, headers })
    .then(hold)
    .catch(() => undefined);
  if (!again) return false;
  discard(again.response);
  return (
    outcomeOf(asked, again.response) === outcomeOf(asked, later) &&
    (text === undefined || again.text === text)
  );
}

/** Whether the fetch that stored a URL's first copy used the URL up, going by the response to a second request. */
export async function wasUsedUp(
  asked: RequestContext,
  fill: Fill,
  first: Head,
  second: Head,
): Promise<boolean> {
  const refused = second.status >= 300 && second.status < 500 && second.status !== 304;
  if (fill.hasCopies || first.status >= 400 || !refused) return false;
  return outcomeOf(asked, first) !== outcomeOf(asked, second) && nowGets(asked, fill, second);
}

/** The visitor's own response, unless the first request used the URL up. */
async function unspent(
  exchange: Exchange,
  fill: Fill,
  first: Held,
  response: OriginResponse,
): Promise<OriginResponse> {
  const alike = outcomeOf(exchange, first.response) === outcomeOf(exchange, response);
  // With a cookie of their own, a visitor is expected to get other words.
  const settled = alike && (first.text === undefined || withholdsCookie(exchange, fill));
  if (settled || response.status === 304 || response.status >= 500) return response;
  const own = await hold(response);
  const byWords = alike || response.status < 300;
  if (byWords && (own.text === undefined || (alike && own.text === first.text))) return own.response;
  if (!(await nowGets(exchange, fill, response, byWords ? own.text : undefined))) return own.response;
  discard(own.response);
  return forVisitor(exchange, fill.lookup, first.response);
}

/** Whether the origin says, or a cookie suggests, that the visitor's own request would get something else. */
function mayDiffer(asked: RequestContext, fill: Fill, { fields }: OriginResponse): boolean {
  const { headers } = asked.request;
  const named = tokens(fieldValue(fields, 'vary'));
  const withheld = withheldHeaders(headers, fill.lookup.headers(fill.varied));
  return (
    headers.range !== undefined ||
    withheld.some((name) => named.includes(name)) ||
    withholdsCookie(asked, fill)
  );
}

/** A sign-in link redirects and sets a cookie, and a download may be good for one try. */
function showsEffect({ status, fields }: OriginResponse, target: string): boolean {
  if (/^attachment/i.test(fieldValue(fields, 'content-disposition') ?? '')) return true;
  const values = fieldLines(fields, 'set-cookie').map((line) => cookieValue(line.split(';')[0] ?? ''));
  // A redirect that names a language or a country has picked it from what the request lacked.
  const words = [...values, ...(fieldValue(fields, 'location') ?? '').split(/[/?&=]/)];
  return (
    status >= 300 && target !== '/' && values.length > 0 && !words.some((word) => shapeOf(word) === 'code')
  );
}

export async function sendUnshared(
  exchange: Exchange,
  fill: Fill,
  response: OriginResponse,
  cacheStatus: CacheStatus,
): Promise<void> {
  const { site, request } = exchange;
  const { lookup, varied, hasCopies } = fill;
  // An error has no effect, and a URL that has copies has been fetched before.
  const mayBeSpent =
    response.status < 400 &&
    !hasCopies &&
    !site.rules.standard &&
    request.method === 'GET' &&
    cacheStatus.reason !== 'event-stream';
  const overloaded = response.status >= 502 && response.status <= 504;
  // But for its size, or the number of copies, it would have been their hit.
  const storable = cacheStatus.reason === 'too-large' || cacheStatus.reason === 'too-many-variants';
  const isTheirs = overloaded || storable || (mayBeSpent && showsEffect(response, lookup.target));
  if (lookup.isUnmodified(varied) || (isTheirs && !mayDiffer(exchange, fill, response)))
    return deliverRelayed(exchange, forVisitor(exchange, lookup, response), cacheStatus);

  const large =
    Number(fieldValue(response.fields, 'content-length')) > MAX_HELD_BYTES ||
    cacheStatus.reason === 'too-large';
  const first = mayBeSpent && !large ? await hold(response).catch(() => undefined) : undefined;
  if (!first) {
    discard(response);
    return pass(exchange, cacheStatus);
  }
  const { outgoing } = exchange;
  if (outgoing.destroyed) return discard(first.response);
  outgoing.once('close', () => discard(first.response));
  return pass(exchange, cacheStatus, (own) => unspent(exchange, fill, first, own));
}
