import type { Entry } from '@/lib/cache/entry';
import { cookieName, cookiePairs } from '@/lib/cache/request/cookies';
import { isNavigation, type Lookup } from '@/lib/cache/request/key';
import { sessionStateOf } from '@/lib/cache/request/session-state';
import type { ShopSoftware } from '@/lib/cache/shop/software';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { headerInputs, isCommonHeader } from '@/lib/key-checks/inputs';
import { refreshingTemplate } from '@/lib/proxy/esi/refresh';
import { storedTemplate, type Template } from '@/lib/proxy/esi/template';
import type { RequestContext } from '@/lib/proxy/request/exchange';
import { type ShopCopy, shopCopyOf } from './copy';
import { readCartPage } from './read-files';
import { shopperTemplate } from './template';

/** The origin answers. With `compare`, its page is compared with that copy. */
export interface Refusal {
  reason: Reason;
  compare?: ShopCopy;
}

export function hasCartCookie({ cartCookie }: ShopSoftware, cookie: string | undefined): boolean {
  return cookiePairs(cookie).some((pair) => cookieName(pair) === cartCookie);
}

/** Whether a shopper passes on a URL with no copy, because none of the site's pages was yet seen to be the shop's. */
export function isUnknownShop(
  { context, site }: Pick<RequestContext, 'context' | 'site'>,
  lookup: Lookup,
): boolean {
  return lookup.shopper === true && !context.shops.of(site).recognized;
}

/** Any other script may want something else under the page's URL, or put the guests' cart in place of the shopper's. */
function isRouters({ site, request }: RequestContext, lookup: Lookup, { hasRouter }: ShopCopy): boolean {
  const inputs = headerInputs(site.rules, lookup.target, request.headers, lookup.headers());
  return hasRouter && inputs.every(({ name, learnt }) => learnt || isCommonHeader(name));
}

async function forShopper(
  requestContext: RequestContext,
  software: ShopSoftware,
  { lookup, entry, isVisit }: { lookup: Lookup; entry: Entry; isVisit: boolean },
): Promise<Template | Refusal> {
  const { context, site, request, startedAt } = requestContext;
  const { cookie } = request.headers;
  const shop = context.shops.of(site);
  const changed = sessionStateOf(software, cookie) === 'changed';
  if ([301, 308].includes(entry.head.status) && shop.recognized && !changed) return storedTemplate(entry);
  const copy = await shopCopyOf(requestContext, software, lookup, entry);
  if (typeof copy === 'string') return { reason: copy };
  shop.recognized = true;
  if (!isNavigation(request.headers) && !isRouters(requestContext, lookup, copy))
    return { reason: 'refresh-not-page' };

  const mayHaveCart = !software.cartCookie || hasCartCookie(software, cookie);
  const finding = mayHaveCart ? shop.evidence.findingOf(copy) : 'refreshed';
  if (finding === 'not-refreshed') return { reason: 'cart-not-refreshed' };
  if (changed) return { reason: 'session-changed', compare: copy };
  if (finding === 'unknown') return { reason: 'cart-unchecked', compare: copy };
  if (isVisit && mayHaveCart) {
    if (site.settings.cache.keyChecks && shop.evidence.samples(startedAt))
      return { reason: 'key-check', compare: copy };
    readCartPage(requestContext, lookup, copy.cartTarget);
  }
  const files = mayHaveCart && site.settings.shop.prefetchCheckout ? shop.files.list : [];
  const template = await shopperTemplate(site, entry, copy, files);
  return typeof template === 'string' ? { reason: template } : template;
}

/**
 * What a visitor with a fragment cookie or a shop's session gets of a stored page, or why they need the origin's.
 * Only a visit is counted and can ask for a sample; the inspector's question is none.
 */
export async function personalTemplate(
  requestContext: RequestContext,
  lookup: Lookup,
  entry: Entry,
  isVisit: boolean,
): Promise<Template | Refusal> {
  const { shop } = requestContext.site.rules;
  if (shop && lookup.shopper) return forShopper(requestContext, shop, { lookup, entry, isVisit });
  const template = await refreshingTemplate(requestContext.site, entry);
  return typeof template === 'string' ? { reason: template } : template;
}
