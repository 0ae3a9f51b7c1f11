import http, { type IncomingMessage, type Server } from 'node:http';
import https from 'node:https';
import { type Duplex, pipeline } from 'node:stream';
import { fieldValue, hopByHop, withoutFields } from '@/lib/cache/http/fields';
import { visibleFields } from '@/lib/cache/response/browser-headers';
import type { Context } from '@/lib/proxy/context';
import { MAX_ORIGIN_HEADER_BYTES, outboundHeaders, toFields } from '@/lib/proxy/origin/client';
import { locate } from '@/lib/proxy/pipeline/1-route';
import { toCacheRequest } from '@/lib/proxy/request/inbound';
import { bypassStatus, cacheStatusHeaders } from '@/lib/proxy/respond/cache-status';
import { endWithSynthetic, rawHead, statusLine } from '@/lib/proxy/respond/raw';
import { failureResponse } from '@/lib/proxy/respond/synthetic';
import { tlsOptions } from '@/lib/runtime/network/origin-tls';

export interface Upgrade {
  incoming: IncomingMessage;
  socket: Duplex;
  /** What the client sent after its headers. */
  early: Buffer;
}

export function isWebSocket({ method, headers }: IncomingMessage): boolean {
  return method === 'GET' && headers.upgrade?.toLowerCase() === 'websocket';
}

/** Serves any other upgrade, such as h2c, as a plain request. Tunnelled, it would get round every rule here. */
export function declineUpgrade(server: Server, { incoming, socket, early }: Upgrade): void {
  const headers = withoutFields(toFields(incoming.rawHeaders), ['upgrade', 'http2-settings']).flat();
  socket.unshift(
    Buffer.concat([
      rawHead(`${incoming.method} ${incoming.url} HTTP/${incoming.httpVersion}`, headers),
      early,
    ]),
  );
  server.emit('connection', socket);
}

/** Joins the visitor to the origin once that agrees. It uses node:http, since undici drops the response of an origin that does not. */
export function tunnelWebSocket(context: Context, { incoming, socket, early }: Upgrade): void {
  const located = locate(context, incoming);
  if (!('site' in located)) return endWithSynthetic(socket, located);
  const { site, target } = located;
  const cacheStatus = bypassStatus('upgrade');
  context.counters.add({
    siteId: site.id,
    startsAt: Date.now(),
    ...cacheStatus,
    requests: 1,
    bytes: 0,
    durationMs: 0,
  });

  const { headers } = toCacheRequest(site, incoming, target);
  const request = (site.row.origin.startsWith('https:') ? https : http).request(site.row.origin, {
    path: target,
    headers: outboundHeaders(site, {
      ...headers,
      'content-length': undefined,
      connection: 'Upgrade',
      upgrade: 'websocket',
    }),
    agent: false,
    ...tlsOptions(site.row),
    maxHeaderSize: MAX_ORIGIN_HEADER_BYTES,
    timeout: site.settings.network.originTimeoutSeconds * 1000,
  });
  let answered = false;
  const sendHead = ({ statusCode = 502, rawHeaders }: IncomingMessage, connection: string[]): void => {
    answered = true;
    const fields = toFields(rawHeaders);
    const endToEnd = visibleFields(withoutFields(fields, hopByHop(fieldValue(fields, 'connection')))).flat();
    socket.write(
      rawHead(statusLine(statusCode), [
        ...endToEnd,
        ...connection,
        ...cacheStatusHeaders({ ...cacheStatus, originStatus: statusCode }),
      ]),
    );
  };
  request.on('upgrade', (response, origin, originEarly) => {
    if (socket.destroyed) return void origin.destroy();
    sendHead(response, ['Connection', 'Upgrade', 'Upgrade', 'websocket']);
    socket.write(originEarly);
    origin.setTimeout(0).write(early);
    pipeline(socket, origin, () => {});
    pipeline(origin, socket, () => origin.destroy());
  });
  request.on('response', (response) => {
    if (socket.destroyed) return;
    sendHead(response, ['Connection', 'close']);
    pipeline(response, socket.resume(), () => socket.destroy());
  });
  request.on('timeout', () =>
    request.destroy(new DOMException('The origin did not answer.', 'TimeoutError')),
  );
  request.on('error', (error) => {
    if (answered || socket.destroyed) socket.destroy();
    else endWithSynthetic(socket, failureResponse(context.origins.explain(site, error)));
  });
  socket.on('close', () => request.destroy());
  request.end();
}
