import { Readable } from 'node:stream';
import { hasMarkup } from '@/lib/cache/esi/parse';
import { asksForEsi } from '@/lib/cache/esi/surrogate';
import type { RequestHeaders } from '@/lib/cache/http/fields';
import { readableCodings } from '@/lib/cache/http/negotiate';
import { passedFields } from '@/lib/cache/response/browser-headers';
import { discard, NO_CONDITIONS, type OriginRequest, type OriginResponse } from '@/lib/proxy/origin/client';
import type { Exchange } from '@/lib/proxy/request/exchange';
import type { CacheStatus } from '@/lib/proxy/respond/cache-status';
import { sendStreamed } from '@/lib/proxy/respond/streamed';
import { sendFailure } from '@/lib/proxy/respond/synthetic';
import { readTemplate } from './read';
import { sendAssembled } from './send-assembled';
import { AssemblyError, type Template } from './template';

const UNREADABLE_CODING = /zstd|dc[bz]|compress|\*/i;

function inReadableCodings(headers: RequestHeaders): RequestHeaders {
  return UNREADABLE_CODING.test(headers['accept-encoding'] ?? '')
    ? { ...headers, 'accept-encoding': readableCodings(headers) }
    : headers;
}

/** Sends a visitor's own request so that the response can be assembled if it asks for that: whole, and in a coding that we read. */
export async function requestAssemblable(
  { context, site }: Exchange,
  sent: OriginRequest,
): Promise<OriginResponse> {
  const headers = inReadableCodings(sent.headers);
  const response = await context.origins.request(site, { ...sent, headers });
  const partial = (response.status === 206 || response.status === 304) && sent.method === 'GET' && !sent.body;
  if (!partial || !asksForEsi(site.rules, response.fields)) return response;
  discard(response);
  return context.origins.request(site, { ...sent, headers: { ...headers, ...NO_CONDITIONS } });
}

/** Sends a response that is not stored and asks for ESI. One that turns out to have no markup goes as it came. */
export async function assembleStreamed(
  exchange: Exchange,
  response: OriginResponse,
  cacheStatus: CacheStatus,
): Promise<void> {
  const { context, site, request } = exchange;
  let template: Template | undefined;
  try {
    const signal = AbortSignal.timeout(site.settings.network.originTimeoutSeconds * 1000);
    const read = await readTemplate(site, response, {
      target: request.target,
      limit: site.objectLimit,
      signal,
    });
    const bodiless = request.method === 'HEAD' && read.received.length === 0;
    if (!bodiless && !hasMarkup(read.parts, read.bodies.identity))
      return sendStreamed(exchange, { ...response, body: Readable.from([read.received]) }, cacheStatus);
    template = bodiless ? undefined : read;
  } catch (error) {
    if (error instanceof AssemblyError) throw error;
    const cause = error instanceof Error && error.name === 'AbortError' ? error.cause : error;
    return sendFailure(exchange, context.origins.explain(site, cause), cacheStatus);
  }
  return sendAssembled(exchange, {
    status: response.status,
    fields: passedFields(site.rules, response, cacheStatus.reason).fields,
    template,
    stored: false,
    personal: true,
    cacheStatus: { ...cacheStatus, originStatus: response.status },
  });
}
