import type { Readable } from 'node:stream';
import { Agent, type Dispatcher } from 'undici';
import {
  type Fields,
  fieldValue,
  hopByHop,
  mediaType,
  type RequestHeaders,
  withoutFields,
} from '@/lib/cache/http/fields';
import type { Site } from '@/lib/proxy/sites/site';
import type { Logger } from '@/lib/runtime/logging/log';
import { connectorFor } from '@/lib/runtime/network/origin-tls';
import { MalformedResponse, MAX_RESPONSE_HEAD_BYTES } from '@/lib/runtime/network/response-head';
import { recordDuration } from '@/lib/stats/histogram';
import type { Spans } from '@/lib/stats/spans';
import { ConnectionLimiter, OriginBusy, type PermitHolder } from './connection-limits';

/** Receives each 1xx response but 100, without hop-by-hop fields. */
export type OnInterim = (interim: Pick<OriginResponse, 'status' | 'fields'>) => void;

export interface OriginRequest {
  method: string;
  target: string;
  headers: RequestHeaders;
  body?: Readable;
  signal?: AbortSignal;
  onInterim?: OnInterim;
}

export interface OriginResponse {
  status: number;
  /** Without hop-by-hop fields. */
  fields: Fields;
  body: Readable;
  /** The body's end is marked by a length or a last chunk, so a cut-off can be told from the end. */
  framed: boolean;
}

export type OriginFailure =
  | 'origin-unreachable'
  | 'origin-certificate'
  | 'origin-busy'
  | 'origin-timeout'
  | 'origin-cut-off'
  | 'origin-headers-too-large';

/** Spread over a request's headers, it asks for the whole body. */
export const NO_CONDITIONS = {
  'if-none-match': undefined,
  'if-modified-since': undefined,
  'if-range': undefined,
  range: undefined,
};

export const MAX_ORIGIN_HEADER_BYTES = MAX_RESPONSE_HEAD_BYTES;
const BROKEN_CONNECTION = ['UND_ERR_SOCKET', 'ECONNRESET', 'EPIPE'];

function codeOf(error: unknown): string {
  if (!(error instanceof Error)) return '';
  return 'code' in error && typeof error.code === 'string' ? error.code : error.name;
}

function failureOf(error: unknown): OriginFailure {
  if (error instanceof OriginBusy) return 'origin-busy';
  if (error instanceof MalformedResponse) return 'origin-cut-off';
  const code = codeOf(error);
  if (/CERT|SIGNATURE|INVALID_(?:CA|PURPOSE)/.test(code)) return 'origin-certificate';
  if (/TIME(?:D)?OUT/i.test(code)) return 'origin-timeout';
  if (/HEADERS?_OVERFLOW/.test(code)) return 'origin-headers-too-large';
  return BROKEN_CONNECTION.includes(code) || /^HPE_|^HTTPParser|CONTENT_LENGTH/.test(code)
    ? 'origin-cut-off'
    : 'origin-unreachable';
}

/** Names this cluster and site in CDN-Loop (RFC 8586). One site may still be another's origin. */
export function loopToken(site: Site): string {
  return `warmfront-${site.id}`;
}

export function outboundHeaders(site: Site, headers: RequestHeaders): Record<string, string> {
  const append = (name: string, value: string): string => [headers[name], value].filter(Boolean).join(', ');
  const sent: Record<string, string> = {};
  for (const name in headers) {
    const value = headers[name];
    if (value !== undefined) sent[name] = value;
  }
  if (site.originAuthorization) sent.authorization ??= site.originAuthorization;
  sent['cdn-loop'] = append('cdn-loop', loopToken(site));
  // nginx stops compressing for requests with Via, so it is sent only where RFC 9110 is followed to the letter.
  if (site.rules.standard) sent.via = append('via', '1.1 warmfront');
  return sent;
}

export function toFields(raw: readonly string[]): Fields {
  const fields: Fields = [];
  for (let index = 0; index < raw.length; index += 2) fields.push([raw[index] ?? '', raw[index + 1] ?? '']);
  return fields;
}

/** With responseHeaders 'raw', undici gives a flat list, which its types do not say. */
function rawFields(headers: unknown): Fields {
  return toFields(headers as string[]);
}

function endToEnd(fields: Fields): Fields {
  return withoutFields(fields, hopByHop(fieldValue(fields, 'connection')));
}

/** Frees a response that will not be read. */
export function discard({ body }: Pick<OriginResponse, 'body'>): void {
  body.destroy();
}

function holdUntilRead({ fields, body }: OriginResponse, release: () => void, waitMs: number): void {
  // An event stream stays open for hours, and enough of them would shut out every page.
  if (body.destroyed || mediaType(fields) === 'text/event-stream') return release();
  // A body that no step reads must not keep its place for ever.
  const unread = setTimeout(() => body.readableDidRead || release(), waitMs).unref();
  body.once('close', () => {
    clearTimeout(unread);
    release();
  });
}

class Transfer implements PermitHolder {
  download: Readable | undefined;

  constructor(private readonly upload: Readable | undefined) {}

  awaitsVisitor(): boolean {
    const { upload, download } = this;
    if (download) return download.readableLength >= download.readableHighWaterMark;
    return upload !== undefined && !upload.readableEnded && upload.readableLength === 0;
  }

  cut(error: OriginBusy): void {
    (this.download ?? this.upload)?.destroy(error);
  }
}

export class OriginClient {
  readonly connections = new ConnectionLimiter();
  /** One for each way of verifying origins, so that no site uses a connection that it would not have trusted. */
  readonly #agents = new Map<string, Agent>();
  readonly #loggedAt = new WeakMap<Site, number>();

  constructor(
    private readonly log: Logger,
    private readonly spans: Spans,
    /** How many proxy processes share each site's allowance. */
    private readonly processes = 1,
  ) {}

  /** Counts towards the origin's health and speed, whoever asked: a visitor, a revalidation or preload. */
  async request(site: Site, request: OriginRequest): Promise<OriginResponse> {
    const { originConnections, originQueue, originTimeoutSeconds } = site.settings.network;
    const waitMs = originTimeoutSeconds * 1000;
    const share = (allowance: number): number => Math.ceil(allowance / this.processes);
    const limits = { connections: share(originConnections), queue: share(originQueue), waitMs };
    const transfer = new Transfer(request.body);
    const release = await this.connections.take(site.id, transfer, limits, request.signal);
    const startedAt = performance.now();
    const response = await this.#sendOrResend(site, request).catch((error: unknown) => {
      release();
      throw error;
    });
    transfer.download = response.body;
    holdUntilRead(response, release, waitMs);
    const span = this.spans.of(site.id, Date.now());
    // An upload takes as long as the visitor's connection makes it.
    if (!request.body) recordDuration(span.originTimes, performance.now() - startedAt);
    if (response.status >= 500) this.#countFailure(site, `status-${response.status}`);
    else span.originRequests++;
    return response;
  }

  #countFailure(site: Site, reason: string): void {
    const span = this.spans.of(site.id, Date.now());
    span.originRequests++;
    span.originFailures++;
    span.originFailure = reason;
  }

  async #sendOrResend(site: Site, request: OriginRequest): Promise<OriginResponse> {
    try {
      return await this.#send(site, request);
    } catch (error) {
      // An origin may close a kept-alive connection just as it is used. A safe request can be sent again (RFC 9110 §9.2.2).
      const safe = !request.body && ['GET', 'HEAD'].includes(request.method);
      if (safe && BROKEN_CONNECTION.includes(codeOf(error))) return this.#send(site, request);
      throw error;
    }
  }

  /** Names a failure, and notes it. */
  explain(site: Site, error: unknown): OriginFailure {
    const reason = failureOf(error);
    this.noteFault(site, reason, String(error));
    return reason;
  }

  /** Counts a failure of the origin, and logs its cause at most once a second for each site. */
  noteFault(site: Site, reason: string, cause: string): void {
    this.#countFailure(site, reason);
    if (Date.now() - (this.#loggedAt.get(site) ?? 0) < 1000) return;
    this.#loggedAt.set(site, Date.now());
    this.log.warn({ site: site.host, origin: site.row.origin, reason, cause }, 'The origin failed.');
  }

  async close(): Promise<void> {
    await Promise.all([...this.#agents.values()].map((agent) => agent.destroy()));
  }

  #agentFor({ row }: Site): Agent {
    const key = `${row.originServerName ?? ''} ${row.originCa ?? ''}`;
    const agent =
      this.#agents.get(key) ??
      new Agent({ connect: connectorFor(row), maxHeaderSize: MAX_ORIGIN_HEADER_BYTES });
    this.#agents.set(key, agent);
    return agent;
  }

  async #send(site: Site, request: OriginRequest): Promise<OriginResponse> {
    const { method, target, headers, body, signal, onInterim } = request;
    const timeout = site.settings.network.originTimeoutSeconds * 1000;
    const response: Dispatcher.ResponseData = await this.#agentFor(site).request({
      origin: site.row.origin,
      path: target,
      method,
      headers: outboundHeaders(site, headers),
      body,
      signal,
      responseHeaders: 'raw',
      onInfo:
        onInterim &&
        ((info) => onInterim({ status: info.statusCode, fields: endToEnd(rawFields(info.headers)) })),
      headersTimeout: timeout,
      bodyTimeout: headers.accept?.includes('text/event-stream') ? 0 : timeout,
    });
    // Whoever reads the body meets its errors there. Unread, one must not end the process.
    response.body.on('error', () => {});
    const all = rawFields(response.headers);
    return {
      status: response.statusCode,
      fields: endToEnd(all),
      body: response.body,
      framed: (fieldValue(all, 'content-length') ?? fieldValue(all, 'transfer-encoding')) !== undefined,
    };
  }
}
