import type { ServerResponse } from 'node:http';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { count, type Exchange } from '@/lib/proxy/request/exchange';
import type { OriginFailure } from '@/lib/proxy/origin/client';
import { type Report, reportHeaders } from './cache-status';

export interface OwnReply {
  status: number;
  reason: Reason;
  /** A sentence, sent as plain text, or an object, sent as JSON. */
  body: string | object;
  headers?: string[];
}

export function ownHeaders(report: Report, type: string, length: number): string[] {
  return [
    ...[
      'Content-Type',
      `${type}; charset=utf-8`,
      'Cache-Control',
      'no-store',
      'X-Content-Type-Options',
      'nosniff',
    ],
    ...reportHeaders(report),
    ...['Content-Length', String(length)],
  ];
}

/** Sends a reply that Warmfront makes itself. */
export function sendOwn(
  response: ServerResponse,
  { status, reason, body, headers = [] }: OwnReply,
  report?: Report,
): void {
  const isText = typeof body === 'string';
  const bytes = Buffer.from(`${isText ? body : JSON.stringify(body)}\n`);
  const own = ownHeaders(
    { outcome: 'pass', ...report, reason },
    isText ? 'text/plain' : 'application/json',
    bytes.length,
  );
  response.writeHead(status, [...headers, ...own]).end(bytes);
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
  'origin-cut-off': { status: 502, body: "Bad gateway: this site's origin server broke off its reply." },
  'origin-headers-too-large': {
    status: 502,
    body: "Bad gateway: this site's origin server sent more than 64 KB of headers.",
  },
};

export function failureReply(reason: OriginFailure): OwnReply & { body: string } {
  return { ...FAILURES[reason], reason };
}

export function sendFailure(exchange: Exchange, reason: OriginFailure, attempt: Report): void {
  const report = { ...attempt, reason };
  count(exchange, report, 0);
  sendOwn(exchange.response, failureReply(reason), report);
}

/** A fault in Warmfront costs its request alone. */
export function sendFault(
  { context, message, response }: Pick<Exchange, 'context' | 'message' | 'response'>,
  error: unknown,
): void {
  context.log.error({ err: error, host: message.headers.host }, 'A request failed inside the proxy.');
  if (response.headersSent) response.destroy();
  else
    sendOwn(response, {
      status: 500,
      reason: 'internal-error',
      body: 'Warmfront could not handle this request.',
    });
}
