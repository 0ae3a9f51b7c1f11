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
import type { Asked, Exchange } from '@/lib/proxy/request/exchange';
import type { Fill } from '@/lib/proxy/fill/fill';
import { deliverRelayed } from '@/lib/proxy/esi/relayed';
import { discard, NO_CONDITIONS, type OriginReply } from '@/lib/proxy/origin/client';
import { pass } from './pass';
import type { Report } from '@/lib/proxy/respond/cache-status';

/**
 * What a visitor gets when the response to the shared request cannot be stored. The origin saw less than they sent, so
 * their own request usually decides. But the first one may have had an effect, as a one-time link has.
 */

const MAX_HELD_BYTES = 1024 * 1024;
const HOLD_MS = 1000;

/** Fits the response to a shared request to the visitor who gets it: their codings, and their campaign parameters. */
export function forVisitor(
  { site, request }: Pick<Asked, 'site' | 'request'>,
  { target, ignored }: Lookup,
  reply: OriginReply,
): OriginReply {
  const fields = reply.fields.map(([name, value]): Fields[number] => {
    const leadsOn = name.toLowerCase() === 'location' && resolveLocation(value, site.host, target);
    return [name, leadsOn ? withIgnoredPairs(value, ignored) : value];
  });
  const packed = fieldValue(fields, 'content-encoding')?.toLowerCase() === 'gzip';
  if (
    !packed ||
    site.rules.standard ||
    acceptedEncodings(request.headers['accept-encoding']).includes('gzip')
  )
    return { ...reply, fields };
  return {
    ...reply,
    fields: withoutFields(fields, ['content-encoding', 'content-length', 'etag']),
    // A failure reaches whoever reads the result.
    body: pipeline(reply.body, createGunzip(), () => {}),
  };
}

type Head = Pick<OriginReply, 'status' | 'fields'>;

interface Held {
  reply: OriginReply;
  /** What a reader would see. Absent when the body is large or slow. */
  text?: string;
}

/** Reads a response ahead, so that it holds no connection while another is fetched. */
async function hold(reply: OriginReply): Promise<Held> {
  const read = await new Promise<Buffer | Readable>((resolve, reject) => {
    collect(reply.body, { limit: MAX_HELD_BYTES, deadline: Date.now() + HOLD_MS, onSlow: resolve }).then(
      (collected) => resolve(collected.complete ? collected.bytes : collected.body),
      reject,
    );
  });
  if (read instanceof Readable) return { reply: { ...reply, body: read.on('error', () => {}) } };
  const body = await decodeBody(reply.fields, read, 4 * MAX_HELD_BYTES);
  const text = typeof body === 'string' ? undefined : visibleText(outlineOf({ ...reply, body }));
  return { reply: { ...reply, body: Readable.from([read]) }, text };
}

/** The names of the cookies that a response gives to a visitor who lacks them. */
function newCookies({ request }: Asked, { fields }: Head): string[] {
  const held = cookiePairs(request.headers.cookie).map(cookieName);
  return fieldLines(fields, 'set-cookie')
    .map(cookieName)
    .filter((name) => !held.includes(name));
}

/** What a response does, less the tokens that differ each time. */
function outcomeOf(asked: Asked, reply: Head): string {
  const location = fieldValue(reply.fields, 'location')?.split('?')[0];
  return JSON.stringify([reply.status, location, newCookies(asked, reply).sort()]);
}

/** Whether the shared request leaves out a cookie of the visitor's that no list says is harmless. */
function withholdsCookie({ site, request }: Asked, { lookup }: Fill): boolean {
  const sent = cookiePairs(lookup.headers().cookie);
  return cookiePairs(request.headers.cookie).some(
    (pair) => !sent.includes(pair) && !site.rules.cookies.ignore(cookieName(pair)),
  );
}

/** Sends the shared request once more. If it now gets what a later request got, the difference was not in that request. */
async function nowGets(asked: Asked, { lookup, varied }: Fill, later: Head, text?: string): Promise<boolean> {
  const headers = { ...lookup.headers(varied), ...NO_CONDITIONS };
  const again = await asked.context.origins
    .request(asked.site, { method: 'GET', target: lookup.target, headers })
    .then(hold)
    .catch(() => undefined);
  if (!again) return false;
  discard(again.reply);
  return (
    outcomeOf(asked, again.reply) === outcomeOf(asked, later) && (text === undefined || again.text === text)
  );
}

/** Whether the fetch that stored a URL's first copy used the URL up, going by the response to a second request. */
export async function wasUsedUp(asked: Asked, fill: Fill, first: Head, second: Head): Promise<boolean> {
  const refused = second.status >= 300 && second.status < 500 && second.status !== 304;
  if (fill.hasCopies || first.status >= 400 || !refused) return false;
  return outcomeOf(asked, first) !== outcomeOf(asked, second) && nowGets(asked, fill, second);
}

/** The visitor's own response, unless the first request used the URL up. */
async function unspent(
  exchange: Exchange,
  fill: Fill,
  first: Held,
  reply: OriginReply,
): Promise<OriginReply> {
  const alike = outcomeOf(exchange, first.reply) === outcomeOf(exchange, reply);
  // With a cookie of their own, a visitor is expected to get other words.
  const settled = alike && (first.text === undefined || withholdsCookie(exchange, fill));
  if (settled || reply.status === 304 || reply.status >= 500) return reply;
  const own = await hold(reply);
  const byWords = alike || reply.status < 300;
  if (byWords && (own.text === undefined || (alike && own.text === first.text))) return own.reply;
  if (!(await nowGets(exchange, fill, reply, byWords ? own.text : undefined))) return own.reply;
  discard(own.reply);
  return forVisitor(exchange, fill.lookup, first.reply);
}

/** Whether the origin says, or a cookie suggests, that the visitor's own request would get something else. */
function mayDiffer(asked: Asked, fill: Fill, { fields }: OriginReply): boolean {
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
function showsEffect({ status, fields }: OriginReply, target: string): boolean {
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
  reply: OriginReply,
  report: Report,
): Promise<void> {
  const { site, request } = exchange;
  const { lookup, varied, hasCopies } = fill;
  // An error has no effect, and a URL that has copies has been fetched before.
  const mayBeSpent =
    reply.status < 400 &&
    !hasCopies &&
    !site.rules.standard &&
    request.method === 'GET' &&
    report.reason !== 'event-stream';
  const overloaded = reply.status >= 502 && reply.status <= 504;
  // But for its size, or the number of copies, it would have been their hit.
  const storable = report.reason === 'too-large' || report.reason === 'too-many-variants';
  const isTheirs = overloaded || storable || (mayBeSpent && showsEffect(reply, lookup.target));
  if (lookup.faithful(varied) || (isTheirs && !mayDiffer(exchange, fill, reply)))
    return deliverRelayed(exchange, forVisitor(exchange, lookup, reply), report);

  const large =
    Number(fieldValue(reply.fields, 'content-length')) > MAX_HELD_BYTES || report.reason === 'too-large';
  const first = mayBeSpent && !large ? await hold(reply).catch(() => undefined) : undefined;
  if (!first) {
    discard(reply);
    return pass(exchange, report);
  }
  const { response } = exchange;
  if (response.destroyed) return discard(first.reply);
  response.once('close', () => discard(first.reply));
  return pass(exchange, report, (own) => unspent(exchange, fill, first, own));
}
