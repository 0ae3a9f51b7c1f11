import { fieldLines, type Fields } from '@/lib/cache/http/fields';
import { cookieName } from '@/lib/cache/request/cookies';
import { type Answer, isRead, membersOf, type Outcome, parameter, type Write } from './messages';
import { judgeAdmin, mayChangeAdmin } from './wordpress-admin';
import { judgeRest } from './wordpress-rest';

/** The Warmfront plugin sends this while it is connected, and then purges by itself. */
export const PLUGIN_FIELD = 'x-warmfront-purges';

/** Where a request goes in WordPress. `folder` is that of the site, such as "" or "/blog". */
export type Endpoint =
  | { kind: 'admin'; folder: string; screen: string }
  | { kind: 'rest'; folder: string; route: string }
  | { kind: 'comment'; folder: string }
  | { kind: 'checkout'; folder: string };

// A folder has no dot, so that nothing after the name of another script is taken for one of these.
const FOLDER = String.raw`^((?:/[\w%~-]+){0,3}?)`;
const ADMIN = new RegExp(String.raw`${FOLDER}/wp-admin/(?:network/)?([\w-]+)\.php$`);
const REST = new RegExp(String.raw`${FOLDER}(?:/index\.php)?/wp-json(/.*)$`);
const INDEX = new RegExp(String.raw`${FOLDER}(?:/|/index\.php)?$`);
const COMMENT = new RegExp(String.raw`${FOLDER}/wp-comments-post\.php$`);
const STORE_CHECKOUT = /^\/wc\/store(?:\/v\d+)?\/checkout(?:\/\d+)?$/;
const CART_COOKIES = ['woocommerce_cart_hash', 'edd_items_in_cart'];

/** Nothing for a request that cannot change a page. It needs only the request's head. */
export function wordpressEndpoint(write: Write): Endpoint | undefined {
  const { method, path, query } = write;
  const [, adminFolder = '', screen] = ADMIN.exec(path) ?? [];
  if (screen)
    return mayChangeAdmin(screen, write) ? { kind: 'admin', folder: adminFolder, screen } : undefined;
  if (isRead(method)) return undefined;
  const commented = COMMENT.exec(path)?.[1];
  if (commented !== undefined) return { kind: 'comment', folder: commented };
  const pretty = REST.exec(path);
  const folder = (pretty ?? INDEX.exec(path))?.[1] ?? '';
  const route = (parameter(write, 'rest_route') ?? pretty?.[2])?.replace(/\/$/, '').toLowerCase();
  if (route === undefined) return { kind: 'checkout', folder };
  if (STORE_CHECKOUT.test(route)) return { kind: 'checkout', folder };
  return route.startsWith('/wc/store') || query.has('wc-ajax') ? undefined : { kind: 'rest', folder, route };
}

/** Whether a response says that an order was placed or paid: by the Store API, by AJAX, or by a plain form. */
function placesOrder(write: Write, { status, location, text }: Answer): boolean {
  if (location) return location.searchParams.get('key')?.startsWith('wc_order_') === true;
  const body = status === 200 ? membersOf(text) : {};
  if (write.query.has('wc-ajax')) return body.result === 'success' && body.redirect !== undefined;
  return Number(body.order_id) > 0 && body.status !== 'checkout-draft';
}

/** Whether a post to a page is a cart's form. A refused one sets no cookie, and a large one has no fields here. */
export function changesCart(write: Write, fields: Fields): boolean {
  return (
    write.form?.has('add-to-cart') === true ||
    fieldLines(fields, 'set-cookie').some((line) => CART_COOKIES.includes(cookieName(line)))
  );
}

/** Whether the body of the response is needed to judge it. That of a page is not. */
export function needsBody(endpoint: Endpoint, { path, query }: Write): boolean {
  if (endpoint.kind === 'admin') return endpoint.screen === 'admin-ajax';
  return endpoint.kind === 'rest' || query.has('wc-ajax') || query.has('rest_route') || REST.test(path);
}

export function judgeWordPress(endpoint: Endpoint, write: Write, answer: Answer): Outcome | undefined {
  if (endpoint.kind === 'admin') return judgeAdmin(endpoint.screen, write, answer);
  if (endpoint.kind === 'rest') return judgeRest(endpoint.route, write, answer);
  return placesOrder(write, answer) ? { check: 'order' } : undefined;
}

/** Whether a response is a product as WooCommerce's own REST API gives it, which no guest's request gets. */
export function isManagedProduct({ text }: Answer): boolean {
  return 'regular_price' in membersOf(text);
}
