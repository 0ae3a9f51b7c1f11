import type { Encoding, Entry, EntryHead } from '@/lib/cache/entry';
import { isNotModified, rangeOf } from '@/lib/cache/http/conditional';
import { fieldValue, httpDate } from '@/lib/cache/http/fields';
import { resolveLocation, withIgnoredPairs } from '@/lib/cache/http/location';
import { acceptedEncodings } from '@/lib/cache/http/negotiate';
import type { Lookup } from '@/lib/cache/request/key';
import type { Exchange, RequestContext } from '@/lib/proxy/request/exchange';
import { plainOf } from '@/lib/store/plain';
import { type CacheStatus, cacheStatusHeaders } from './cache-status';
import { count } from './count';
import { prepare, type Prepared, prepareOnce } from './stored-headers';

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
  if (isGuestPage && !head.publicFile && !head.unparsed && !site.rules.standard)
    context.counters.visit(head, staleAt);
}

/** A response that is ready to be written. */
export interface Answer {
  status: number;
  /** Flat lists of headers: those that were prepared with the copy, and those that follow from the time and the request. */
  fixed: string[];
  varying: string[];
  body: Buffer | undefined;
  /** Call it once, for a response that is sent. */
  count(): void;
}

/** The encoding to send. A copy gains and loses Brotli, so one that the visitor already has comes first, for its 304. */
function encodingFor({ site, request: { headers } }: RequestContext, entry: Entry, stale: boolean): Encoding {
  const { head, bodies } = entry;
  // Ranges count plain bytes, so that a download can resume whatever its client accepts.
  if (headers.range !== undefined) return 'identity';
  const accepted = acceptedEncodings(headers['accept-encoding']);
  const held =
    headers['if-none-match'] !== undefined && head.status === 200 && bodies.gzip
      ? accepted.find((name) => isNotModified(headers, prepare(site, entry, name, stale).validators))
      : undefined;
  return held ?? accepted.find((name) => bodies[name]) ?? 'identity';
}

/** Asks for Brotli, when a visitor who would have taken it is sent something else. */
export function noteEncoding({ context, request, startedAt }: RequestContext, entry: Entry): void {
  if (!entry.bodies.br && acceptedEncodings(request.headers['accept-encoding'])[0] === 'br')
    context.store.brotli.encodeIfIdle(entry, startedAt);
}

/** The response that a stored copy makes to a request. It does no parsing, no compression and no I/O. */
export function storedAnswer(
  requestContext: RequestContext,
  lookup: Lookup,
  entry: Entry,
  cacheStatus: CacheStatus,
): Answer {
  const { site, request } = requestContext;
  const { head, bodies } = entry;
  const now = Date.now();
  const { bornAt = now, staleAt = -Infinity } = site.statusOf(head).expiry ?? {};
  const encoding = encodingFor(requestContext, entry, now >= staleAt);
  // Most new pages are never asked for again, and their headers would only lengthen every garbage collection.
  const prepared = (cacheStatus.outcome === 'miss' ? prepareOnce : prepare)(
    site,
    entry,
    encoding,
    now >= staleAt,
  );
  const whole = encoding === 'identity' ? plainOf(bodies) : (bodies[encoding] ?? NO_BODY);
  const [status, fixed, body] = select(requestContext, head.status, prepared, whole);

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
  const sent = request.method === 'HEAD' ? undefined : body;
  return {
    status,
    fixed,
    varying: headers,
    body: sent,
    count(): void {
      count(requestContext, cacheStatus, sent?.length ?? 0, head);
      noteVisit(requestContext, lookup, head, staleAt, cacheStatus);
      if (cacheStatus.outcome === 'hit') noteEncoding(requestContext, entry);
    },
  };
}

export function sendAnswer({ outgoing }: Exchange, answer: Answer): void {
  outgoing.writeHead(answer.status, answer.fixed.concat(answer.varying)).end(answer.body);
  answer.count();
}
