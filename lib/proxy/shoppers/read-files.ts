import { mediaType } from '@/lib/cache/http/fields';
import type { Lookup } from '@/lib/cache/request/key';
import { addressOf } from '@/lib/cache/shop/session';
import type { ShopSoftware } from '@/lib/cache/shop/software';
import type { Render } from '@/lib/key-checks/outline';
import { fetchWhole, renderOf } from '@/lib/proxy/key-checks/guests';
import { tapped } from '@/lib/proxy/key-checks/run';
import type { OriginResponse } from '@/lib/proxy/origin/client';
import type { RequestContext } from '@/lib/proxy/request/exchange';
import { LOADED_FILES, PREFETCHED_FILES } from './checkout-files';
import { ShopPage } from './page';

function isPage({ status, fields }: Pick<Render, 'status' | 'fields'>): boolean {
  return status === 200 && mediaType(fields) === 'text/html';
}

function read(
  { context, site }: RequestContext,
  { name, target, selector }: { name: string; target: string; selector: string },
  render: Promise<Render>,
): void {
  render
    .then((page) => {
      if (isPage(page))
        context.shops.of(site).files.read(site, name, target, new ShopPage(page.body), selector);
    })
    .catch((error: unknown) =>
      context.log.debug({ site: site.host, cause: String(error) }, "The checkout's files could not be read."),
    );
}

function isDue({ context, site, startedAt }: RequestContext, name: string): boolean {
  return site.settings.shop.prefetchCheckout && context.shops.of(site).files.claim(name, startedAt);
}

/** The cart page can be read as a guest, before any shopper has been there. The checkout turns guests away. */
export function readCartPage(
  requestContext: RequestContext,
  lookup: Lookup,
  target: string | undefined,
): void {
  const name = 'empty cart';
  if (target === undefined || !isDue(requestContext, name)) return;
  const { context, site } = requestContext;
  const fetching = fetchWhole(context.origins, site, { target, headers: lookup.headers() });
  read(
    requestContext,
    { name, target, selector: LOADED_FILES },
    fetching.then(({ render }) => render),
  );
}

/** Now and then reads a shopper's page as it goes by, for the files that the cart and checkout need. */
export function readFilesOf(
  requestContext: RequestContext,
  shop: ShopSoftware,
  response: OriginResponse,
): OriginResponse {
  if (!isPage(response)) return response;
  const { target } = requestContext.request;
  const address = addressOf(target);
  const [name, selector] = shop.isCheckout(address)
    ? [/cart|basket/.test(address.query.get('route') ?? address.path) ? 'cart' : 'checkout', LOADED_FILES]
    : ['other', PREFETCHED_FILES];
  if (!isDue(requestContext, name)) return response;
  const tap = tapped(response);
  read(
    requestContext,
    { name, target, selector },
    tap.bytes.then((bytes) => renderOf(response, bytes)),
  );
  return tap.response;
}
