import type { ServerResponse } from 'node:http';
import type { Reason } from '@/lib/contracts/reasons/cache';
import type { OriginFailure } from '@/lib/proxy/origin/client';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { type CacheStatus, cacheStatusHeaders } from './cache-status';
import { count } from './count';

export interface SyntheticResponse {
  status: number;
  reason: Reason;
  /** A sentence, sent as plain text, or an object, sent as JSON. */
  body: string | object;
  headers?: string[];
}

export function syntheticHeaders(cacheStatus: CacheStatus, type: string, length: number): string[] {
  return [
    ...[
      'Content-Type',
      `${type}; charset=utf-8`,
      'Cache-Control',
      'no-store',
      'X-Content-Type-Options',
      'nosniff',
    ],
    ...cacheStatusHeaders(cacheStatus),
    ...['Content-Length', String(length)],
  ];
}

/** Sends a response that Warmfront makes itself. */
export function sendSynthetic(
  outgoing: ServerResponse,
  { status, reason, body, headers = [] }: SyntheticResponse,
  cacheStatus?: CacheStatus,
): void {
  const isText = typeof body === 'string';
  const bytes = Buffer.from(`${isText ? body : JSON.stringify(body)}\n`);
  const own = syntheticHeaders(
    { outcome: 'pass', ...cacheStatus, reason },
    isText ? 'text/plain' : 'application/json',
    bytes.length,
  );
  outgoing.writeHead(status, [...headers, ...own]).end(bytes);
}

/** These reach visitors, so they do not give the origin's address. The log does. */
const FAILURES: Record<OriginFailure, { status: number; body: string; headers?: string[] }> = {
  'origin-unreachable': {
    status: 502,
    body: "Bad gateway: Warmfront could not connect to this site's origin server.",
  },
  'origin-certificate': {
    status: 502,
    body: "Bad gateway: Warmfront could not verify this site's origin server.",
  },
  'origin-busy': {
    status: 503,
    body: 'This site is very busy. Try again in a moment.',
    headers: ['Retry-After', '5'],
  },
  'origin-timeout': {
    status: 504,
    body: "Gateway time-out: this site's origin server did not answer in time.",
  },
  'origin-cut-off': { status: 502, body: "Bad gateway: this site's origin server broke off its response." },
  'origin-headers-too-large': {
    status: 502,
    body: "Bad gateway: this site's origin server sent more than 64 KB of headers.",
  },
};

export function failureResponse(reason: OriginFailure): SyntheticResponse & { body: string } {
  return { ...FAILURES[reason], reason };
}

export function sendFailure(exchange: Exchange, reason: OriginFailure, attempt: CacheStatus): void {
  const cacheStatus = { ...attempt, reason };
  count(exchange, cacheStatus, 0);
  sendSynthetic(exchange.outgoing, failureResponse(reason), cacheStatus);
}

/** A fault in Warmfront costs its request alone. */
export function sendFault(
  { context, incoming, outgoing }: Pick<Exchange, 'context' | 'incoming' | 'outgoing'>,
  error: unknown,
): void {
  context.log.error({ err: error, host: incoming.headers.host }, 'A request failed inside the proxy.');
  if (outgoing.headersSent) outgoing.destroy();
  else
    sendSynthetic(outgoing, {
      status: 500,
      reason: 'internal-error',
      body: 'Warmfront could not handle this request.',
    });
}
