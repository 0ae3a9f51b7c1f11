import { z } from 'zod';
import { compilePatterns } from '@/lib/contracts/text/patterns';
import type { ShopRequest, ShopSoftware } from './software';

type Address = Pick<ShopRequest, 'path' | 'query'>;

const READING_CALLS = ['get_refreshed_fragments', 'get_variation', 'get_customer_location'];
const CART_CALLS = ['add_to_cart', 'remove_from_cart'];
/** The Store API reports their errors in its response, and leaves no notice behind. */
const CART_ITEM_ROUTE = /^\/wc\/store(?:\/v1)?\/cart\/(?:add|update|remove)-item\/?$/;
const BATCH_ROUTE = /^\/wc\/store(?:\/v1)?\/batch\/?$/;
const SHOP_PAGE = /\/(?:cart|basket|checkout|my-account)\/?$/;
const ADD_TO_CART_FIELD = /(?:^|&)add-to-cart=|; name="add-to-cart"/;

const batchSchema = z.object({ requests: z.array(z.object({ path: z.string() })) });

function restRoute({ path, query }: Address): string | undefined {
  return query.get('rest_route') ?? /\/wp-json(\/.*)/.exec(path)?.[1];
}

function holdsOnlyCartItems(batch: string | undefined): boolean {
  try {
    return batchSchema
      .parse(JSON.parse(batch ?? ''))
      .requests.every(({ path }) => CART_ITEM_ROUTE.test(path));
  } catch {
    return false;
  }
}

function isUnchanged(request: ShopRequest): boolean {
  const { method, path, query, body, status, redirectsToPrivatePage, sets } = request;
  const call = query.get('wc-ajax');
  // A refusal leaves the cart's hash as it was, and a notice for the next page.
  if (call !== null)
    return READING_CALLS.includes(call) || (CART_CALLS.includes(call) && sets('woocommerce_cart_hash'));
  const route = restRoute(request);
  if (route !== undefined)
    return (
      method === 'GET' || CART_ITEM_ROUTE.test(route) || (BATCH_ROUTE.test(route) && holdsOnlyCartItems(body))
    );
  // The notice is in this response, or on the cart page that it leads to.
  if (query.has('add-to-cart') || ADD_TO_CART_FIELD.test(body ?? ''))
    return status === 200 || redirectsToPrivatePage;
  return method === 'GET' && query.size === 0 && SHOP_PAGE.test(path);
}

export const woocommerce: ShopSoftware = {
  isSessionCookie: compilePatterns(
    ['woocommerce_items_in_cart', 'woocommerce_cart_hash', 'wp_woocommerce_session_*'],
    'name',
  ),
  cartCookie: 'woocommerce_items_in_cart',
  signInInSession: false,
  readsBody(request) {
    const route = restRoute(request);
    if (request.method !== 'POST' || request.query.has('wc-ajax')) return false;
    return route === undefined ? !/\/wp-[^/]*(?:\/|\.php)/.test(request.path) : BATCH_ROUTE.test(route);
  },
  effectOf: (request) => (isUnchanged(request) ? 'unchanged' : 'changed'),
  tokens: [],
  page: '[class*="woocommerce"], [class*="wc-block-"], script[src*="woocommerce"], script[src*="cart-fragments"]',
  isCatalogue: ({ path, query }) =>
    path === '/'
      ? !query.has('page_id') && !query.has('pagename')
      : /\/(?:shop|product(?:-\w+)?)\//.test(path),
  catalogue: 'body:is(.home, .blog, .archive, .single-post, .single-product)',
  wholeCart:
    '.cart-empty, .wc-empty-cart-message, .wp-block-woocommerce-cart, .wp-block-woocommerce-checkout, .woocommerce-checkout',
  price: '.woocommerce-Price-amount, .wc-block-components-product-price, .price',
  incidental: [
    'link[rel="prefetch"]',
    '.woocommerce-notices-wrapper',
    '.wc-block-store-notices',
    // Storefront prints notices without their wrapper.
    '.woocommerce-message, .woocommerce-error, .woocommerce-info, .wc-block-components-notice-banner',
    // The state of the blocks that load the cart themselves.
    'script[id="wp-script-module-data-@wordpress/interactivity"]',
    '[data-wp-interactive="woocommerce/product-button"]',
  ],
  isCheckout: ({ path }) => /\/(?:cart|basket|checkout)\/?$/.test(path),
};
