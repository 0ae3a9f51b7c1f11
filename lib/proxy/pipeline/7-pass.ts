import { finished, PassThrough, type Readable } from 'node:stream';
import { readableCodings } from '@/lib/cache/http/negotiate';
import { watchForEdit } from '@/lib/proxy/edits/watch';
import { isSpeculative, refusePrefetch } from '@/lib/proxy/endpoints/navigation';
import { invalidateAfterWrite } from '@/lib/proxy/entries/invalidate';
import { requestAssemblable } from '@/lib/proxy/esi/assemble-streamed';
import { optimizeUncached, uncachedTarget } from '@/lib/proxy/optimize/uncached-pages';
import type { OriginResponse } from '@/lib/proxy/origin/client';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { interimRelay } from '@/lib/proxy/respond/interim';
import { passToShop } from '@/lib/proxy/shoppers/pass';
import { type Done, DONE, type Fail, type Pass, type Stream } from './phases';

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

/** The response to the visitor's own request. With page caching off, this is where a page is optimised. */
async function forward(
  exchange: Exchange,
  { cacheStatus }: Pass,
  signal: AbortSignal,
): Promise<OriginResponse> {
  const { context, site, request } = exchange;
  const body = request.hasBody ? uploadOf(exchange) : undefined;
  const optimized = cacheStatus.reason === 'cache-off' ? uncachedTarget(exchange) : undefined;
  const headers =
    optimized === undefined
      ? request.headers
      : { ...request.headers, 'accept-encoding': readableCodings(request.headers) };
  const sent = {
    method: request.method,
    target: request.target,
    headers,
    body,
    signal,
    onInterim: interimRelay(exchange),
  };
  const response = await (site.rules.esi
    ? requestAssemblable(exchange, sent)
    : context.origins.request(site, sent));
  return optimized === undefined ? response : optimizeUncached(exchange, optimized, response);
}

export async function passPhase(exchange: Exchange, pass: Pass): Promise<Stream | Fail | Done> {
  const { context, site, request, incoming, outgoing } = exchange;
  const { cacheStatus, review } = pass;
  if (outgoing.destroyed) return DONE;
  // The origin would see the visitor's cookies, and might act on a link that was only hovered.
  if (isSpeculative(exchange)) {
    refusePrefetch(exchange);
    return DONE;
  }
  const abandoned = new AbortController();
  // A write that has been sent in full takes effect anyway, so its response is still needed to invalidate.
  const abandon = (): void => {
    if (!incoming.complete || request.method === 'GET') abandoned.abort();
  };
  outgoing.once('close', abandon);
  let response: OriginResponse;
  try {
    const send = async (): Promise<OriginResponse> => {
      const onEdit = watchForEdit(exchange);
      const own = await forward(exchange, pass, abandoned.signal);
      await onEdit?.(own);
      return review ? review(own) : own;
    };
    response = await (site.rules.shop ? passToShop(exchange, site.rules.shop, send) : send());
  } catch (error) {
    return abandoned.signal.aborted
      ? DONE
      : { name: 'fail', reason: context.origins.explain(site, error), cacheStatus };
  } finally {
    outgoing.off('close', abandon);
  }
  await invalidateAfterWrite(exchange, response);
  return { name: 'stream', response, cacheStatus };
}
