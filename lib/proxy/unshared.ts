import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { cookieName, cookiePairs } from '@/lib/cache/cookies';
import { type Fields, fieldLines, fieldValue, tokens, withoutFields } from '@/lib/cache/fields';
import { resolveLocation, withIgnoredPairs } from '@/lib/cache/location';
import { acceptedEncodings } from '@/lib/cache/negotiate';
import type { Lookup } from '@/lib/cache/request';
import { withheldHeaders } from '@/lib/cache/shared-request';
import { outlineOf, visibleText } from '@/lib/key-checks/outline';
import { decodeBody } from '@/lib/store/bodies';
import { collect } from './collect';
import type { Asked, Exchange } from './exchange';
import type { Fill } from './fill';
import { deliverRelayed } from './fragments/relayed';
import { discard, NO_CONDITIONS, type OriginReply } from './origin';
import { pass } from './pass';
import type { Report } from './report';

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
function newCookies({ request }: Asked, { fields }: OriginReply): string[] {
  const held = cookiePairs(request.headers.cookie).map(cookieName);
  return fieldLines(fields, 'set-cookie')
    .map(cookieName)
    .filter((name) => !held.includes(name));
}

/** What a response does, less the tokens that differ each time. */
function outcomeOf(asked: Asked, reply: OriginReply): string {
  const location = fieldValue(reply.fields, 'location')?.split('?')[0];
  return JSON.stringify([reply.status, location, newCookies(asked, reply).sort()]);
}

/**
 * The visitor's own response, unless the first request used the URL up. When the two differ, the shared request is sent
 * once more: if that now gets what the visitor got, the difference was not in the request, and the first response is theirs.
 */
async function unspent(
  exchange: Exchange,
  { lookup, varied }: Fill,
  first: Held,
  reply: OriginReply,
): Promise<OriginReply> {
  const { context, site } = exchange;
  const alike = outcomeOf(exchange, first.reply) === outcomeOf(exchange, reply);
  // With a cookie of their own, a visitor is expected to get other words.
  const settled = alike && (first.text === undefined || lookup.unlisted);
  if (settled || reply.status === 304 || reply.status >= 500) return reply;
  const own = await hold(reply);
  if (alike && (own.text === undefined || own.text === first.text)) return own.reply;
  const headers = { ...lookup.headers(varied), ...NO_CONDITIONS };
  const again = await context.origins
    .request(site, { method: 'GET', target: lookup.target, headers })
    .then(hold)
    .catch(() => undefined);
  if (again) discard(again.reply);
  const spent =
    again &&
    outcomeOf(exchange, again.reply) === outcomeOf(exchange, reply) &&
    ((!alike && reply.status >= 300) || again.text === own.text);
  if (!spent) return own.reply;
  discard(own.reply);
  return forVisitor(exchange, lookup, first.reply);
}

/** Whether the origin says, or an unlisted cookie suggests, that the visitor's own request would get something else. */
function mayDiffer({ request }: Asked, { lookup, varied }: Fill, { fields }: OriginReply): boolean {
  const named = tokens(fieldValue(fields, 'vary'));
  const withheld = withheldHeaders(request.headers, lookup.headers(varied));
  return (
    lookup.unlisted || request.headers.range !== undefined || withheld.some((name) => named.includes(name))
  );
}

/** A sign-in link redirects and sets a cookie, and a download may be good for one try. */
function showsEffect({ status, fields }: OriginReply, target: string): boolean {
  if (/^attachment/i.test(fieldValue(fields, 'content-disposition') ?? '')) return true;
  return status >= 300 && target !== '/' && fieldLines(fields, 'set-cookie').length > 0;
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
  const isTheirs = overloaded || (mayBeSpent && showsEffect(reply, lookup.target));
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
