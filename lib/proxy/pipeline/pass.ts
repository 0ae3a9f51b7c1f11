import { finished, PassThrough, type Readable } from 'node:stream';
import { readableCodings } from '@/lib/cache/http/negotiate';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { deliverRelayed, requestAssemblable } from '@/lib/proxy/esi/relayed';
import { interimRelay } from '@/lib/proxy/respond/interim';
import { invalidateAfterWrite } from './invalidate';
import { isSpeculative, refusePrefetch } from '@/lib/proxy/endpoints/navigation';
import { optimizeUncached, uncachedTarget } from '@/lib/proxy/optimize/uncached-pages';
import type { OriginReply } from '@/lib/proxy/origin/client';
import type { Report } from '@/lib/proxy/respond/cache-status';
import { sendFailure } from '@/lib/proxy/respond/synthetic';

const LINGER_MS = 30_000;

/** Closed with an upload unread, a connection is reset, and the visitor may lose the response (RFC 9112 §9.6). */
function closeAfterUpload({ message, response }: Exchange): void {
  if (message.httpVersion === '2.0' || response.shouldKeepAlive) return;
  const { socket } = message;
  const close = socket.destroySoon.bind(socket);
  // Node's server calls this after a connection's last response.
  socket.destroySoon = () => {
    socket.end();
    const limit = setTimeout(close, LINGER_MS).unref();
    socket.once('close', () => clearTimeout(limit));
    finished(message, close);
  };
}

/** When the origin stops reading an upload, the rest is drained so that the visitor can still be told why. */
function uploadOf(exchange: Exchange): Readable {
  const { message } = exchange;
  closeAfterUpload(exchange);
  return message.pipe(new PassThrough()).on('close', () => message.unpipe().resume());
}

/** Sees the origin's response before the visitor does, and returns the one to send. */
export type Review = (reply: OriginReply) => OriginReply | Promise<OriginReply>;

/** Sends the visitor's real request to the origin and streams the reply back. Nothing is stored. */
export async function pass(exchange: Exchange, report: Report, review?: Review): Promise<void> {
  const { context, site, request, message, response } = exchange;
  if (response.destroyed) return;
  // The origin would see the visitor's cookies, and might act on a link that was only hovered.
  if (isSpeculative(exchange)) return refusePrefetch(exchange);
  const abandoned = new AbortController();
  // A write that has been sent in full takes effect anyway, so its reply is still needed to invalidate.
  const abandon = (): void => {
    if (!message.complete || request.method === 'GET') abandoned.abort();
  };
  response.once('close', abandon);
  let reply: OriginReply;
  try {
    const body = request.hasBody ? uploadOf(exchange) : undefined;
    const optimized = report.reason === 'cache-off' ? uncachedTarget(exchange) : undefined;
    const headers =
      optimized === undefined
        ? request.headers
        : { ...request.headers, 'accept-encoding': readableCodings(request.headers) };
    const onInterim = interimRelay(exchange);
    reply = await requestAssemblable(exchange, {
      ...request,
      headers,
      body,
      signal: abandoned.signal,
      onInterim,
    });
    if (optimized !== undefined) reply = await optimizeUncached(exchange, optimized, reply);
    if (review) reply = await review(reply);
  } catch (error) {
    if (!abandoned.signal.aborted) sendFailure(exchange, context.origins.explain(site, error), report);
    return;
  } finally {
    response.off('close', abandon);
  }
  await invalidateAfterWrite(exchange, reply);
  deliverRelayed(exchange, reply, report);
}
