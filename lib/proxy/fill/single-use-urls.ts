import { Readable } from 'node:stream';
import { DECLARED_VARY_FIELD } from '@/lib/cache/http/declared-vary';
import { fieldLines, fieldValue, tokens } from '@/lib/cache/http/fields';
import { cookieName, cookiePairs, cookieValue } from '@/lib/cache/request/cookies';
import { shapeOf } from '@/lib/cache/request/inputs';
import { withheldHeaders } from '@/lib/cache/request/shared-request';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { outlineOf, visibleText } from '@/lib/key-checks/outline';
import { discard, NO_CONDITIONS, type OriginResponse } from '@/lib/proxy/origin/client';
import { collect } from '@/lib/proxy/origin/collect';
import type { Exchange, RequestContext } from '@/lib/proxy/request/exchange';
import { forVisitor } from '@/lib/proxy/respond/for-visitor';
import { decodeBody } from '@/lib/store/bodies';
import type { Fill } from './fill';

/**
 * A miss can send two requests for one visitor: the shared request, and then their own. The first may have an effect, as it
 * has on a sign-in link, and leave only a refusal for the second. These functions tell when that has happened.
 */

const MAX_BUFFERED_BYTES = 1024 * 1024;
const BUFFER_MS = 1000;

type Head = Pick<OriginResponse, 'status' | 'fields'>;

interface Buffered {
  response: OriginResponse;
  /** What a reader would see. Absent when the body is large or slow. */
  text?: string;
}

/** Reads a response ahead, so that it holds no connection while another is fetched. */
async function buffered(response: OriginResponse): Promise<Buffered> {
  const read = await new Promise<Buffer | Readable>((resolve, reject) => {
    collect(response.body, {
      limit: MAX_BUFFERED_BYTES,
      deadline: Date.now() + BUFFER_MS,
      slow: { afterMs: BUFFER_MS, notify: (tap) => void resolve(tap()) },
    }).then((collected) => resolve(collected.complete ? collected.bytes : collected.body), reject);
  });
  if (read instanceof Readable) return { response: { ...response, body: read.on('error', () => {}) } };
  const body = await decodeBody(response.fields, read, 4 * MAX_BUFFERED_BYTES);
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
function effectOf(requestContext: RequestContext, response: Head): string {
  const location = fieldValue(response.fields, 'location')?.split('?')[0];
  return JSON.stringify([response.status, location, newCookies(requestContext, response).sort()]);
}

/** Whether the shared request leaves out a cookie of the visitor's that no list says is harmless. */
function withholdsCookie({ site, request }: RequestContext, { lookup }: Fill): boolean {
  const sent = cookiePairs(lookup.headers().cookie);
  return cookiePairs(request.headers.cookie).some(
    (pair) => !sent.includes(pair) && !site.rules.cookies.ignore(cookieName(pair)),
  );
}

/** Sends the shared request once more. If it now gets what a later request got, the difference was not in that request. */
async function repeatMatches(
  requestContext: RequestContext,
  { lookup, varied }: Fill,
  later: Head,
  text?: string,
): Promise<boolean> {
  const headers = { ...lookup.headers(varied), ...NO_CONDITIONS };
  const again = await requestContext.context.origins
    .request(requestContext.site, { method: 'GET', target: lookup.target, headers })
    .then(buffered)
    .catch(() => undefined);
  if (!again) return false;
  discard(again.response);
  return (
    effectOf(requestContext, again.response) === effectOf(requestContext, later) &&
    (text === undefined || again.text === text)
  );
}

/** Whether the fetch that stored a URL's first copy used the URL up, going by the response to a second request. */
export async function wasUsedUp(
  requestContext: RequestContext,
  fill: Fill,
  first: Head,
  second: Head,
): Promise<boolean> {
  const refused = second.status >= 300 && second.status < 500 && second.status !== 304;
  if (fill.hasCopies || first.status >= 400 || !refused) return false;
  return (
    effectOf(requestContext, first) !== effectOf(requestContext, second) &&
    repeatMatches(requestContext, fill, second)
  );
}

/** The visitor's own response, unless the first request used the URL up. */
export async function ownUnlessUsedUp(
  exchange: Exchange,
  fill: Fill,
  first: Buffered,
  response: OriginResponse,
): Promise<OriginResponse> {
  const alike = effectOf(exchange, first.response) === effectOf(exchange, response);
  // With a cookie of their own, a visitor is expected to get other words.
  const settled = alike && (first.text === undefined || withholdsCookie(exchange, fill));
  if (settled || response.status === 304 || response.status >= 500) return response;
  const own = await buffered(response);
  const byWords = alike || response.status < 300;
  if (byWords && (own.text === undefined || (alike && own.text === first.text))) return own.response;
  if (!(await repeatMatches(exchange, fill, response, byWords ? own.text : undefined))) return own.response;
  discard(own.response);
  return forVisitor(exchange, fill.lookup, first.response);
}

/** Whether the origin says, or a cookie suggests, that the visitor's own request would get something else. */
function mayDiffer(requestContext: RequestContext, fill: Fill, { fields }: OriginResponse): boolean {
  const { headers } = requestContext.request;
  const named = tokens(fieldValue(fields, 'vary'));
  const withheld = withheldHeaders(headers, fill.lookup.headers(fill.varied));
  return (
    headers.range !== undefined ||
    fieldValue(fields, DECLARED_VARY_FIELD) !== undefined ||
    withheld.some((name) => named.includes(name)) ||
    withholdsCookie(requestContext, fill)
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

/** An error has no effect, and a URL that has copies has been fetched before. */
function mayBeSingleUse(
  { site, request }: RequestContext,
  fill: Fill,
  status: number,
  reason: Reason,
): boolean {
  return (
    status < 400 &&
    !fill.hasCopies &&
    !site.rules.standard &&
    request.method === 'GET' &&
    reason !== 'event-stream' &&
    reason !== 'location-redirect'
  );
}

/** Whether the visitor can have the response to the shared request, which could not be stored for `reason`. */
export function suitsVisitor(
  requestContext: RequestContext,
  fill: Fill,
  response: OriginResponse,
  reason: Reason,
): boolean {
  const { lookup, varied } = fill;
  const { status } = response;
  if (lookup.isUnmodified(varied)) return true;
  const overloaded = status >= 502 && status <= 504;
  // But for its size, or the number of copies, it would have been their hit.
  const storable = reason === 'too-large' || reason === 'too-many-variants';
  const hadEffect =
    mayBeSingleUse(requestContext, fill, status, reason) && showsEffect(response, lookup.target);
  return (overloaded || storable || hadEffect) && !mayDiffer(requestContext, fill, response);
}

/** Keeps the response to the shared request, if the visitor's own may turn out to have come too late. */
export async function bufferIfSingleUse(
  requestContext: RequestContext,
  fill: Fill,
  response: OriginResponse,
  reason: Reason,
): Promise<Buffered | undefined> {
  const large =
    Number(fieldValue(response.fields, 'content-length')) > MAX_BUFFERED_BYTES || reason === 'too-large';
  return mayBeSingleUse(requestContext, fill, response.status, reason) && !large
    ? buffered(response).catch(() => undefined)
    : undefined;
}
