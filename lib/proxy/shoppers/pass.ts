import { withoutFields } from '@/lib/cache/http/fields';
import { addressOf, hasSession, SESSION_FIELD, stateAfter, stateCookie } from '@/lib/cache/shop/session';
import type { ShopSoftware } from '@/lib/cache/shop/software';
import type { OriginResponse } from '@/lib/proxy/origin/client';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { readFilesOf } from './read-files';
import { renewToken } from './tokens';

const MAX_BODY_BYTES = 64 * 1024;

/** Keeps a copy of a small request body while it goes to the origin. */
function watchBody({ incoming }: Exchange): () => string | undefined {
  const chunks: Buffer[] = [];
  let size = 0;
  incoming.on('data', (chunk: Buffer) => {
    if ((size += chunk.length) <= MAX_BODY_BYTES) chunks.push(chunk);
  });
  return () => (size <= MAX_BODY_BYTES ? Buffer.concat(chunks).toString() : undefined);
}

/** Sends a pass to a shop, and notes in the visitor's cookie what it did to their session. `send` must start the upload at once. */
export async function passToShop(
  exchange: Exchange,
  shop: ShopSoftware,
  send: () => Promise<OriginResponse>,
): Promise<OriginResponse> {
  const { site, request } = exchange;
  const renews = request.method === 'POST' && shop.tokens.length > 0;
  // If the page cannot be rendered, the origin refuses the old token and says so.
  const cookies = renews ? await renewToken(exchange, shop).catch(() => []) : [];
  const sending = send();
  const readsBody =
    request.hasBody && shop.readsBody({ ...addressOf(request.target), method: request.method });
  const body = readsBody ? watchBody(exchange) : undefined;
  const response = await sending;

  const fields = [...cookies, ...response.fields];
  const state = stateAfter(
    site.rules,
    { request, body: body?.(), status: response.status, fields },
    Date.now(),
  );
  const marked = {
    ...response,
    fields: [...withoutFields(fields, [SESSION_FIELD]), ...(state ? [stateCookie(shop, state)] : [])],
  };
  const isShopper = hasSession(shop, request.headers.cookie) || body !== undefined;
  return isShopper ? readFilesOf(exchange, shop, marked) : marked;
}
