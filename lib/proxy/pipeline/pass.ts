import { finished, PassThrough, type Readable } from 'node:stream';
import { readableCodings } from '@/lib/cache/http/negotiate';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { deliverRelayed, requestAssemblable } from '@/lib/proxy/esi/relayed';
import { interimRelay } from '@/lib/proxy/respond/interim';
import { invalidateAfterWrite } from './invalidate';
import { isSpeculative, refusePrefetch } from '@/lib/proxy/endpoints/navigation';
import { optimizeUncached, uncachedTarget } from '@/lib/proxy/optimize/uncached-pages';
import type { OriginResponse } from '@/lib/proxy/origin/client';
import type { CacheStatus } from '@/lib/proxy/respond/cache-status';
import { sendFailure } from '@/lib/proxy/respond/synthetic';

const LINGER_MS = 30_000;

/** Closed with an upload unread, a connection is reset, and the visitor may lose the response (RFC 9112 §9.6). */
function closeAfterUpload({ incoming, outgoing }: Exchange): void {
  if (incoming.httpVersion === '2.0' || outgoing.shouldKeepAlive) return;
  const { socket } = incoming;
  const close = socket.destroySoon.bind(socket);
  // Node's server calls this after a connection's last response.
  socket.destroySoon = () => {
    socket.end();
    const limit = setTimeout(close, LINGER_MS).unref();
    socket.once('close', () => clearTimeout(limit));
    finished(incoming, close);
  };
}

/** When the origin stops reading an upload, the rest is drained so that the visitor can still be told why. */
function uploadOf(exchange: Exchange): Readable {
  const { incoming } = exchange;
  closeAfterUpload(exchange);
  return incoming.pipe(new PassThrough()).on('close', () => incoming.unpipe().resume());
}

/** Sees the origin's response before the visitor does, and returns the one to send. */
export type Review = (response: OriginResponse) => OriginResponse | Promise<OriginResponse>;

/** Sends the visitor's real request to the origin and streams the response back. Nothing is stored. */
export async function pass(exchange: Exchange, cacheStatus: CacheStatus, review?: Review): Promise<void> {
  const { context, site, request, incoming, outgoing } = exchange;
  if (outgoing.destroyed) return;
  // The origin would see the visitor's cookies, and might act on a link that was only hovered.
  if (isSpeculative(exchange)) return refusePrefetch(exchange);
  const abandoned = new AbortController();
  // A write that has been sent in full takes effect anyway, so its response is still needed to invalidate.
  const abandon = (): void => {
    if (!incoming.complete || request.method === 'GET') abandoned.abort();
  };
  outgoing.once('close', abandon);
  let response: OriginResponse;
  try {
    const body = request.hasBody ? uploadOf(exchange) : undefined;
    const optimized = cacheStatus.reason === 'cache-off' ? uncachedTarget(exchange) : undefined;
    const headers =
      optimized === undefined
        ? request.headers
        : { ...request.headers, 'accept-encoding': readableCodings(request.headers) };
    const onInterim = interimRelay(exchange);
    response = await requestAssemblable(exchange, {
      ...request,
      headers,
      body,
      signal: abandoned.signal,
      onInterim,
    });
    if (optimized !== undefined) response = await optimizeUncached(exchange, optimized, response);
    if (review) response = await review(response);
  } catch (error) {
    if (!abandoned.signal.aborted) sendFailure(exchange, context.origins.explain(site, error), cacheStatus);
    return;
  } finally {
    outgoing.off('close', abandon);
  }
  await invalidateAfterWrite(exchange, response);
  deliverRelayed(exchange, response, cacheStatus);
}
