import type { Entry, EntryHead } from '@/lib/cache/entry';
import { isNotModified, rangeOf } from '@/lib/cache/http/conditional';
import { fieldValue, httpDate } from '@/lib/cache/http/fields';
import { resolveLocation, withIgnoredPairs } from '@/lib/cache/http/location';
import { acceptedEncodings } from '@/lib/cache/http/negotiate';
import type { Lookup } from '@/lib/cache/request/key';
import type { Exchange, RequestContext } from '@/lib/proxy/request/exchange';
import { type CacheStatus, cacheStatusHeaders } from './cache-status';
import { count } from './count';
import { prepare, type Prepared } from './stored-headers';

const MAX_DEBUG_FLAGS = 4000;
const NO_BODY = Buffer.alloc(0);

export function debugHeaders({ head }: Entry, host: string, ttl: number): string[] {
  const varied = head.vary.map(([name]) => `vary=${name}`);
  return [
    ...['X-Warmfront-Key', [host + head.target, head.variant, ...varied].filter(Boolean).join(' ')],
    ...['X-Warmfront-Flags', head.flags.map(encodeURI).join(' ').slice(0, MAX_DEBUG_FLAGS)],
    ...['X-Warmfront-TTL', ttl === Infinity ? 'never' : String(Math.max(0, ttl))],
    ...(head.optimization?.plan ? ['X-Warmfront-Plan', head.optimization.plan.id] : []),
  ];
}

function locationFor({ site }: RequestContext, { ignored, target }: Lookup, location: string): string {
  return ignored.length > 0 && resolveLocation(location, site.host, target)
    ? withIgnoredPairs(location, ignored)
    : location;
}

/** The status, fixed headers and bytes that answer the request's conditions and range. */
export function select(
  { request }: RequestContext,
  status: number,
  prepared: Pick<Prepared, 'headers' | 'notModifiedHeaders' | 'validators'>,
  body: Buffer,
): [number, string[], Buffer | undefined] {
  if (status >= 200 && status < 300 && isNotModified(request.headers, prepared.validators)) {
    return [304, prepared.notModifiedHeaders, undefined];
  }
  const ranged = status === 200 && request.method === 'GET' && request.headers.range !== undefined;
  const range = ranged ? rangeOf(request.headers, prepared.validators, body.length) : 'whole';
  if (range === 'whole') return [status, prepared.headers, status === 204 ? undefined : body];
  if (range === 'unsatisfiable') return [416, ['Content-Range', `bytes */${body.length}`], NO_BODY];
  const contentRange = `bytes ${range.start}-${range.end}/${body.length}`;
  return [
    206,
    [...prepared.headers, 'Content-Range', contentRange],
    body.subarray(range.start, range.end + 1),
  ];
}

/** Tells preload of a page that guests ask for. */
export function noteVisit(
  { site, context }: RequestContext,
  lookup: Lookup,
  head: EntryHead,
  staleAt: number,
  { outcome }: CacheStatus,
): void {
  if (head.unfiltered !== undefined) {
    // Preload is not told of these, or it would keep them warm outside their room.
    if (outcome !== 'miss') context.filters.of(site.id).noteHit(head.target, site.settings.limits);
    return;
  }
  const isGuestPage = head.kind === 'page' && head.status === 200 && !lookup.personal && !lookup.authorized;
  if (isGuestPage && !head.publicFile && !site.rules.standard) context.counters.visit(head, staleAt);
}

export interface StoredResponse {
  status: number;
  /** Flat lists of headers: those that were prepared with the copy, and those that follow from the time and the request. */
  fixed: string[];
  varying: string[];
  body: Buffer | undefined;
  staleAt: number;
}

/** The response that a stored copy makes to a request. It does no parsing, no compression and no I/O. */
export function storedResponse(
  requestContext: RequestContext,
  lookup: Lookup,
  entry: Entry,
  cacheStatus: CacheStatus,
): StoredResponse {
  const { site, request } = requestContext;
  const { head, bodies } = entry;
  const now = Date.now();
  const { bornAt = now, staleAt = -Infinity } = site.statusOf(head).expiry ?? {};
  // Ranges count plain bytes, so that a download can resume whatever its client accepts.
  const accepted =
    request.headers.range === undefined ? acceptedEncodings(request.headers['accept-encoding']) : [];
  const encoding = accepted.find((name) => bodies[name]) ?? 'identity';
  const prepared = prepare(site, entry, encoding, now >= staleAt);
  const [status, fixed, body] = select(
    requestContext,
    head.status,
    prepared,
    bodies[encoding] ?? bodies.identity,
  );

  const ttl = Math.ceil((staleAt - now) / 1000);
  const headers = cacheStatusHeaders(cacheStatus, ttl);
  const age =
    cacheStatus.outcome === 'miss'
      ? fieldValue(head.fields, 'age')
      : String(Math.max(0, Math.floor((now - bornAt) / 1000)));
  if (age !== undefined && !prepared.restartsClock) headers.push('Age', age);
  if (prepared.expiresAfter !== undefined)
    headers.push('Expires', httpDate(now + prepared.expiresAfter * 1000));
  if (prepared.downstreamSeconds !== undefined) {
    // Never beyond our own lifespan. The cache in front subtracts the Age that we send.
    const seconds =
      Math.min(prepared.downstreamSeconds, ttl) + (prepared.restartsClock ? 0 : Number(age) || 0);
    headers.push('CDN-Cache-Control', `max-age=${seconds}`);
  }
  if (prepared.location !== undefined)
    headers.push('Location', locationFor(requestContext, lookup, prepared.location));
  if (site.settings.cache.debug) headers.push(...debugHeaders(entry, site.host, ttl));
  if (body) headers.push('Content-Length', String(body.length));
  return { status, fixed, varying: headers, body: request.method === 'HEAD' ? undefined : body, staleAt };
}

export function countStored(
  requestContext: RequestContext,
  lookup: Lookup,
  { head }: Entry,
  cacheStatus: CacheStatus,
  response: StoredResponse,
): void {
  count(requestContext, cacheStatus, response.body?.length ?? 0, head);
  noteVisit(requestContext, lookup, head, response.staleAt, cacheStatus);
}

export function sendStored(exchange: Exchange, lookup: Lookup, entry: Entry, cacheStatus: CacheStatus): void {
  const response = storedResponse(exchange, lookup, entry, cacheStatus);
  exchange.outgoing.writeHead(response.status, response.fixed.concat(response.varying)).end(response.body);
  countStored(exchange, lookup, entry, cacheStatus, response);
}
