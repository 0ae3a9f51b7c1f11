import { LRUCache } from 'lru-cache';
import { digest } from '@/lib/cache/digest';
import type { Entry } from '@/lib/cache/entry';
import { mediaType } from '@/lib/cache/http/fields';
import type { Lookup } from '@/lib/cache/request/key';
import { addressOf } from '@/lib/cache/shop/session';
import type { ShopSoftware } from '@/lib/cache/shop/software';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { MAX_COMPARED_BYTES } from '@/lib/proxy/key-checks/guests';
import type { RequestContext } from '@/lib/proxy/request/exchange';
import { decodeBody } from '@/lib/store/bodies';
import { originalOf } from '@/lib/store/plain';
import { type CartParts, findCartParts } from './cart-parts';
import type { Layout } from './evidence';
import { cartCounters, ShopPage } from './page';

/** What a stored page means for shoppers. */
export interface ShopCopy extends Layout, CartParts {
  /** Only such a page can show that a shopper's prices are the guests'. */
  showsPrices: boolean;
  /** WordPress's router fetches it to sort or page a list, and leaves the cart around that alone. */
  hasRouter: boolean;
  /** What the cart parts say to guests. */
  emptyCart: string;
}

async function examine(
  { context, site }: RequestContext,
  shop: ShopSoftware,
  lookup: Lookup,
  { head, bodies }: Entry,
): Promise<ShopCopy | Reason> {
  if (head.status !== 200 || mediaType(head.fields) !== 'text/html') return 'private-cookie';
  const html = await decodeBody(head.fields, originalOf(bodies), MAX_COMPARED_BYTES);
  if (typeof html === 'string' || html.length > MAX_COMPARED_BYTES) return 'refresh-unfit';
  const page = new ShopPage(html);
  if (!page.first(shop.page)) return 'private-cookie';
  const parts = await findCartParts({ context, site, lookup, page });
  // With no cookie to say whether a cart is empty, no comparison could show that the page does not show it.
  if (!shop.cartCookie && parts.selectors.length === 0) return 'cart-not-refreshed';
  const emptyCart = page.remove(parts.selectors);
  page.remove(shop.incidental);
  const counters = [...new Set(cartCounters(page))];
  const theme = page.first('body')?.attribs.class?.match(/\S*theme-\S+/g);
  const isCatalogue =
    (shop.isCatalogue(addressOf(head.target)) || page.first(shop.catalogue)) && !page.first(shop.wholeCart);
  return {
    ...parts,
    target: head.target,
    signature: digest(JSON.stringify([theme, parts.selectors, counters, isCatalogue ? '' : head.target])),
    seemsRefreshed: Boolean(isCatalogue) && parts.selectors.length > 0 && counters.length === 0,
    showsPrices: page.first(shop.price) !== undefined,
    hasRouter: page.first('[data-wp-router-region]') !== undefined,
    emptyCart,
  };
}

const RETRY_MS = 5000;
const examined = new LRUCache<string, Promise<ShopCopy | Reason>>({ max: 10_000 });

/** Reads a copy when the first shopper asks for it. A reason says why no shopper may have it. */
export function shopCopyOf(
  requestContext: RequestContext,
  shop: ShopSoftware,
  lookup: Lookup,
  entry: Entry,
): Promise<ShopCopy | Reason> {
  const { context, site } = requestContext;
  const key = `${site.generation} ${entry.head.id}`;
  const known = examined.get(key);
  if (known) return known;
  const result: Promise<ShopCopy | Reason> = examine(requestContext, shop, lookup, entry).catch(
    (error: unknown) => {
      context.log.debug({ site: site.host, cause: String(error) }, "A page's cart could not be found.");
      examined.set(key, result, { ttl: RETRY_MS });
      return 'cart-unchecked';
    },
  );
  examined.set(key, result);
  return result;
}
