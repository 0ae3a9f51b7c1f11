import { Readable } from 'node:stream';
import type { Entry } from '@/lib/cache/entry';
import { cookiesAfter } from '@/lib/cache/esi/fragment-request';
import { namesOf } from '@/lib/cache/http/vary';
import { judgeRequest, type Lookup } from '@/lib/cache/request/key';
import { stateCookie } from '@/lib/cache/shop/session';
import { type SessionState, sessionStateOf } from '@/lib/cache/request/session-state';
import type { ShopSoftware } from '@/lib/cache/shop/software';
import type { Render } from '@/lib/key-checks/outline';
import { Guests, MAX_COMPARED_BYTES, renderOf } from '@/lib/proxy/key-checks/guests';
import type { OriginResponse } from '@/lib/proxy/origin/client';
import { collect } from '@/lib/proxy/origin/collect';
import type { RequestContext } from '@/lib/proxy/request/exchange';
import type { ShopCopy } from './copy';
import { hasCartCookie } from './decide';
import { ShopPage } from './page';

/** Each can fetch this many guests' pages, so a site runs only a few at once. */
const MAX_COMPARISONS = 4;
const GUEST_PAGES = 3;
/** How long a shopper's page is held for the result. Without one, their next page is compared. */
const HOLD_MS = 3000;

export interface Comparison {
  shop: ShopSoftware;
  lookup: Lookup;
  entry: Entry;
  copy: ShopCopy;
}

/** Compares a shopper's page with the guests', outside its cart. It returns the session's new state, if that is now known. */
async function compare(
  { context, site, request }: RequestContext,
  { shop, lookup, entry, copy }: Comparison,
  own: Render,
): Promise<SessionState | undefined> {
  // The page may have come with a new currency or language, and is then the guests' page for that.
  const cookie = cookiesAfter(request.headers.cookie, own.fields, Date.now());
  const next = judgeRequest(site.rules, { ...request, headers: { ...request.headers, cookie } });
  if (!next.cacheable) return undefined;
  const withoutCart = (render: Render): Render => {
    const page = new ShopPage(render.body);
    page.remove([...copy.selectors, ...shop.incidental]);
    return { ...render, body: page.toBuffer() };
  };
  const guests = new Guests(
    context.origins,
    site,
    { target: lookup.target, headers: next.headers(namesOf(entry.head.vary)) },
    withoutCart,
  );
  const usable = next.variant === lookup.variant && site.statusOf(entry.head).purge.state === 'untouched';
  const change = await guests.changeIn(own, GUEST_PAGES, usable ? entry : undefined);
  const places = change?.places.filter((place) => place !== 'the Set-Cookie header') ?? [];
  const same = places.length === 0;

  const changed = sessionStateOf(shop, request.headers.cookie) === 'changed';
  // A shop removes the cookie of a cart that is empty, so a made-up cookie proves nothing.
  const hasCart = shop.cartCookie
    ? hasCartCookie(shop, cookie)
    : new ShopPage(own.body).remove(copy.selectors) !== copy.emptyCart;
  // After a change, a difference may be this shopper's alone.
  if (hasCart && (same || !changed)) context.shops.of(site).evidence.note(copy, same);
  if (!same && !changed)
    context.log.info(
      { site: site.host, page: lookup.target, places },
      "A shopper's page differs from the guests' outside the parts that are refreshed.",
    );
  if (!changed || !copy.showsPrices) return undefined;
  return same ? 'guest' : 'differs';
}

/** Reviews the origin's page for a shopper. It is held for the result only when that goes into their cookie. */
export async function comparing(
  requestContext: RequestContext,
  comparison: Comparison,
  response: OriginResponse,
): Promise<OriginResponse> {
  const { context, site, request, startedAt } = requestContext;
  const shop = context.shops.of(site);
  if (request.method !== 'GET' || response.status !== 200 || shop.comparisons >= MAX_COMPARISONS)
    return response;
  shop.evidence.beginComparison(startedAt);
  const read = await new Promise<Buffer | Readable>((resolve, reject) => {
    const limits = { limit: MAX_COMPARED_BYTES, deadline: Infinity, onSlow: resolve, slowAfterMs: HOLD_MS };
    collect(response.body, limits).then((body) => resolve(body.complete ? body.bytes : body.body), reject);
  });
  if (read instanceof Readable) return { ...response, body: read };
  const whole = { ...response, body: Readable.from([read]) };
  if (shop.comparisons >= MAX_COMPARISONS) return whole;

  shop.comparisons++;
  const result = renderOf(response, read)
    .then((own) => compare(requestContext, comparison, own))
    .catch((error: unknown) => {
      context.log.debug({ site: site.host, cause: String(error) }, "A shopper's page could not be compared.");
      return undefined;
    })
    .finally(() => shop.comparisons--);
  if (sessionStateOf(comparison.shop, request.headers.cookie) !== 'changed') return whole;
  const state = await new Promise<SessionState | undefined>((resolve) => {
    const timer = setTimeout(resolve, HOLD_MS, undefined);
    void result.then(resolve).finally(() => clearTimeout(timer));
  });
  return state ? { ...whole, fields: [...whole.fields, stateCookie(comparison.shop, state)] } : whole;
}
