import { once } from 'node:events';
import { type IncomingMessage, type OutgoingHttpHeaders, request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import type { Fields } from '@/lib/cache/http/fields';
import { USER_AGENTS } from '@/lib/cache/request/devices';
import { PAGE_ACCEPT, SHARED_ADDRESS } from '@/lib/cache/request/shared-request';
import type { OriginAddress } from '@/lib/contracts/sites/site';
import { type OriginTrust, tlsOptions } from '@/lib/runtime/network/origin-tls';
import { describeConnectionError, readUpTo } from '@/lib/runtime/network/outbound';

const TIMEOUT_SECONDS = 4;
const MAX_BODY_BYTES = 512 * 1024;

export interface FetchedResponse {
  status: number;
  fields: Fields;
  /** The start of the body. */
  html: string;
  milliseconds: number;
}

/** Asks the origin for a path as the proxy would, and follows no redirect. */
export async function fetchFromOrigin(
  url: URL,
  origin: OriginAddress & OriginTrust,
  path: string,
  headers: OutgoingHttpHeaders = {},
): Promise<FetchedResponse> {
  const started = performance.now();
  const signal = AbortSignal.timeout(TIMEOUT_SECONDS * 1000);
  const request = (origin.address.startsWith('https:') ? httpsRequest : httpRequest)(origin.address, {
    path,
    agent: false,
    ...tlsOptions(origin),
    auth: origin.credentials,
    maxHeaderSize: 64 * 1024,
    signal,
    headers: {
      host: url.host,
      'x-forwarded-proto': url.protocol.slice(0, -1),
      'user-agent': 'Warmfront origin test',
      accept: 'text/html,*/*',
      ...headers,
    },
  });
  try {
    const [response] = (await once(request.end(), 'response', { signal })) as [IncomingMessage];
    const html = (await readUpTo(response, MAX_BODY_BYTES)).toString();
    const milliseconds = Math.round(performance.now() - started);
    const fields = Object.entries(response.headersDistinct).flatMap(([name, values = []]): Fields =>
      values.map((value) => [name, value]),
    );
    return { status: response.statusCode ?? 0, fields, html, milliseconds };
  } catch (error) {
    throw signal.aborted ? signal.reason : error;
  } finally {
    // The failure was reported above; a second one, from closing, has no listener left.
    request.on('error', () => {}).destroy();
  }
}

/** A connection error, as a sentence for the operator. */
export function explainFailure(error: unknown, subject = 'The origin'): string {
  return `${subject} ${describeConnectionError(error, TIMEOUT_SECONDS)}.`;
}

/** Asks as for a shared copy, since an origin may show its own network, or a robot, another page than guests. */
export function fetchAsGuest(
  url: URL,
  origin: OriginAddress & OriginTrust,
  path: string,
): Promise<FetchedResponse> {
  const guest = { 'user-agent': USER_AGENTS.desktop, accept: PAGE_ACCEPT, 'x-forwarded-for': SHARED_ADDRESS };
  return fetchFromOrigin(url, origin, path, guest);
}
