import { once } from 'node:events';
import { type IncomingHttpHeaders, type IncomingMessage, request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import type { TargetOptions } from '@/lib/contracts/sites/downstream';
import { readUpTo } from '@/lib/runtime/network/outbound';
import type { DownstreamSite } from './outbox';

/** All that is needed to reach one target. */
export interface TargetConnection extends TargetOptions {
  url: string;
  secret: string;
  site: DownstreamSite;
  signal: AbortSignal;
}

/** Why a target did not accept a request. The message is shown to the operator. */
export class DeliveryError extends Error {
  constructor(
    message: string,
    /** Set when it only asks us to slow down. */
    readonly waitSeconds?: number,
  ) {
    super(message);
  }
}

interface Outgoing {
  method: string;
  /** In place of the URL's own. */
  path?: string;
  headers: Record<string, string>;
  body?: string;
}

export interface TargetResponse {
  status: number;
  headers: IncomingHttpHeaders;
  text: string;
}

const MAX_RESPONSE_BYTES = 64 * 1024;
const MAX_WAIT_SECONDS = 3600;

/** Follows no redirect, which could carry the secret to another server. */
export async function sendRequest(
  { url, signal }: TargetConnection,
  { body, headers, ...options }: Outgoing,
): Promise<TargetResponse> {
  const request = (url.startsWith('https:') ? httpsRequest : httpRequest)(url, {
    ...options,
    agent: false,
    signal,
    headers: { 'user-agent': 'Warmfront', 'content-length': Buffer.byteLength(body ?? ''), ...headers },
  });
  try {
    const [response] = (await once(request.end(body), 'response', { signal })) as [IncomingMessage];
    const text = (await readUpTo(response, MAX_RESPONSE_BYTES)).toString();
    return { status: response.statusCode ?? 0, headers: response.headers, text };
  } finally {
    request.on('error', () => {}).destroy();
  }
}

/** The seconds in Retry-After, or a minute. */
export function retryAfterSeconds({ headers }: TargetResponse): number {
  const seconds = Number(headers['retry-after']);
  return seconds > 0 ? Math.min(seconds, MAX_WAIT_SECONDS) : 60;
}
