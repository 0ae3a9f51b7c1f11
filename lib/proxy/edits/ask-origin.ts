import type { Answer } from '@/lib/cache/edits/messages';
import type { Fields } from '@/lib/cache/http/fields';
import { discard } from '@/lib/proxy/origin/client';
import { collect } from '@/lib/proxy/origin/collect';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { answerOf, MAX_BODY_BYTES } from './read';

/** A visitor's response may be waiting for the answer. */
const TIMEOUT_MS = 3000;

/** Sends a GET to the origin that has just answered a request, as a guest or as its sender. Nothing when that fails. */
export async function askOrigin(
  exchange: Exchange,
  target: string,
  who: 'guest' | 'sender',
  timeoutMs = TIMEOUT_MS,
): Promise<(Answer & { fields: Fields }) | undefined> {
  const { context, site, request } = exchange;
  const names = ['host', 'user-agent', 'x-forwarded-for', 'x-forwarded-proto', 'cdn-loop'];
  if (who === 'sender') names.push('cookie', 'authorization');
  const headers = Object.fromEntries(names.map((name) => [name, request.headers[name]]));
  try {
    const signal = AbortSignal.timeout(timeoutMs);
    const response = await context.origins.request(site, { method: 'GET', target, headers, signal });
    const read = await collect(response.body, { limit: MAX_BODY_BYTES, deadline: Infinity });
    if (!read.complete) discard(response);
    const answer = await answerOf(exchange, response, read.complete ? read.bytes : undefined);
    return { ...answer, fields: response.fields };
  } catch (error) {
    context.log.debug(
      { site: site.host, cause: String(error) },
      'The origin did not answer a question about an edit.',
    );
    return undefined;
  }
}
