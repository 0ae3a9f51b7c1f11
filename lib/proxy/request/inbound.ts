import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { surrogateCapability } from '@/lib/cache/esi/surrogate';
import { hopByHop, type RequestHeaders, tokens } from '@/lib/cache/http/fields';
import { memoize, memoizeFor } from '@/lib/cache/memoize';
import { cookiePairs } from '@/lib/cache/request/cookies';
import { deviceClass, deviceOf } from '@/lib/cache/request/devices';
import type { CacheRequest } from '@/lib/cache/request/key';
import { hostName } from '@/lib/contracts/text/url';
import type { Site } from '@/lib/proxy/sites/site';
import { bareAddress, clientAddress } from '@/lib/runtime/network/addresses';
import { schemeOf } from './scheme';

/** What routing and policy read of a request, whichever parser read it. */
export interface Inbound extends Pick<IncomingMessage, 'method' | 'url' | 'headers' | 'socket'> {
  /** The same object as `headers`, where nothing reads it afterwards. Altering it is cheaper than making a copy. */
  spare?: RequestHeaders;
}

export interface Destination {
  host: string;
  target: string;
}

const nameOfHost = memoize(hostName);
const addressOfPeer = memoize(bareAddress);
const isTrusted = memoizeFor((site: Site, address) => site.trustsProxy(address));

const RAW_BYTE = /[\x80-\xff]/;

function escapeByte(byte: string): string {
  return `%${byte.charCodeAt(0).toString(16).toUpperCase()}`;
}

/** Returns nothing when the request target is neither a path nor a full URL. */
export function destinationOf({ url = '', headers }: Inbound): Destination | undefined {
  // Node hands over raw bytes as Latin-1.
  const text = RAW_BYTE.test(url) ? url.replace(/[\x80-\xff]/g, escapeByte) : url;
  if (text.startsWith('/')) return { host: nameOfHost(headers.host ?? ''), target: text };
  const [, authority, rest = ''] = /^https?:\/\/([^/?#@]+)([/?].*)?$/i.exec(text) ?? [];
  return authority === undefined
    ? undefined
    : { host: hostName(authority), target: rest.startsWith('/') ? rest : `/${rest}` };
}

/** Headers that make origins build links for another host, scheme or path. None is in the key, so none may arrive. */
const URL_OVERRIDE_HEADERS = new Set([
  'forwarded',
  'x-host',
  'x-http-host-override',
  'x-original-host',
  'x-original-url',
  'x-original-uri',
  'x-rewrite-url',
  'x-url-scheme',
  'x-scheme',
  'front-end-https',
  'cf-visitor',
  'cloudfront-forwarded-proto',
  'x-mobile-class',
  'x-middleware-prefetch',
  'surrogate-capability',
  'proxy',
  'expect',
]);

/** Claims about the client's address, believed only from a trusted proxy. */
export const ADDRESS_CLAIMS = ['x-real-ip', 'x-client-ip', 'client-ip', 'true-client-ip', 'cf-connecting-ip'];

/** Cookies ignore ports, so a site that shares the dashboard's host name is sent its session. */
function withoutDashboardCookies(header: string): string | undefined {
  if (!header.includes('warmfront.')) return header;
  return (
    cookiePairs(header)
      .filter((pair) => !/^(?:__Host-|__Secure-)?warmfront\./.test(pair))
      .join('; ') || undefined
  );
}

const treatmentOf = memoizeFor((site: Site, name): 'kept' | 'guarded' | 'dropped' => {
  // CGI reads "_" and "." in a name as "-", so X_Forwarded_Host would pass for X-Forwarded-Host.
  const read = name.replace(/[_.]/g, '-');
  if (hopByHop(undefined).includes(name)) return 'dropped';
  if (read === site.settings.cache.segmentHeader || ADDRESS_CLAIMS.includes(read))
    return read === name ? 'guarded' : 'dropped';
  return URL_OVERRIDE_HEADERS.has(read) || read.startsWith('x-forwarded-') ? 'dropped' : 'kept';
}, 50_000);

function copyOf(received: IncomingHttpHeaders): RequestHeaders {
  const headers: RequestHeaders = {};
  for (const name in received) headers[name] = received[name]?.toString();
  return headers;
}

/** Takes out what the origin must not be told. */
function removeUntrustedHeaders(site: Site, headers: RequestHeaders, trusted: boolean): RequestHeaders {
  const { connection = 'keep-alive' } = headers;
  const connectionOnly = connection === 'keep-alive' ? undefined : tokens(connection);
  for (const name in headers) {
    const treatment = treatmentOf(site, name);
    if (treatment === 'dropped' || (treatment === 'guarded' && !trusted) || connectionOnly?.includes(name))
      headers[name] = undefined;
  }
  if (headers.cookie !== undefined) headers.cookie = withoutDashboardCookies(headers.cookie);
  return headers;
}

export function withoutUntrustedHeaders(
  site: Site,
  received: IncomingHttpHeaders,
  trusted: boolean,
): RequestHeaders {
  return removeUntrustedHeaders(site, copyOf(received), trusted);
}

/** Adds what Warmfront tells the origin about a request. */
export function describeToOrigin(
  site: Site,
  headers: RequestHeaders,
  client: string | undefined,
  scheme = site.scheme,
): RequestHeaders {
  const { devices } = site.settings.cache;
  headers.host = site.url.host;
  headers['x-forwarded-for'] = client;
  headers['x-forwarded-proto'] = scheme;
  headers['surrogate-capability'] = surrogateCapability(site.rules);
  if (devices !== 'same') headers['x-mobile-class'] = deviceClass(devices, deviceOf(headers['user-agent']));
  return headers;
}

export function peerOf(incoming: Inbound): string {
  return addressOfPeer(incoming.socket.remoteAddress ?? '');
}

/** The request as the origin may see it. Policy judges this, so the two can never read it differently. */
export function toCacheRequest(site: Site, incoming: Inbound, target: string): CacheRequest {
  const { headers: received, method = 'GET' } = incoming;
  const peer = peerOf(incoming);
  const client = clientAddress(peer, received['x-forwarded-for']?.toString(), (address) =>
    isTrusted(site, address),
  );
  const trusted = isTrusted(site, peer);
  const scheme = schemeOf(site, received, incoming.socket, trusted);
  const hasBody = received['transfer-encoding'] !== undefined || Number(received['content-length'] ?? 0) > 0;
  const headers = removeUntrustedHeaders(site, incoming.spare ?? copyOf(received), trusted);
  return { method, target, headers: describeToOrigin(site, headers, client, scheme), hasBody };
}
