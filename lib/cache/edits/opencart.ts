import { siteChange } from './change';
import { type Answer, membersOf, type Outcome, type Write } from './messages';

/** OpenCart's admin is known by its routes and its token, because its folder is usually renamed. */

export const PRODUCT_PAGES = 'product:*';

/** The storefront has none of these, so only the admin can accept them. */
const CONTENT =
  /^(?:catalog|design|setting|localisation\/(?!country$)|marketplace\/|cms\/(?:article|topic|comment[.|](?:approve|spam|delete))|customer\/customer_group|tool\/backup[/.|](?:import|restore)|common\/developer)/;
/** The storefront has routes under `extension` too. Those of payment, shipping and totals change no stored page. */
const EXTENSION =
  /^extension\/(?:\w+\/)?(?:module|theme|analytics|advertise|feed|captcha|language|currency)\b/;
const STOCK = /^(?:sale\/order[/.|](?:delete|call)|api\/order\/(?:add|edit|delete|history))$/;
const STOCK_CALLS = ['confirm', 'history_add'];
const PAYMENT = /^extension\/(?:\w+\/)?payment\//;
const NOT_ORDERED = /checkout(?:\/|%2F)(?:failure|cart|checkout)|account(?:\/|%2F)login/;

export interface OpenCartEndpoint {
  kind: 'content' | 'extension' | 'stock' | 'payment';
  route: string;
}

/** Nothing for a request that cannot change a page. */
export function opencartEndpoint({ query }: Write): OpenCartEndpoint | undefined {
  const [route = '', ...others] = query.getAll('route');
  // PHP reads names such as " route" and "route\0" as "route", and would then run another controller.
  const plain = [...query.keys()].every((name) => /^[a-z][\w-]*(?:\[\w*\])*$/i.test(name));
  if (!plain || others.length > 0 || !/^[\w/.|]{1,80}$/.test(route)) return undefined;
  if (!query.get('user_token') && !query.get('api_token'))
    return PAYMENT.test(route) ? { kind: 'payment', route } : undefined;
  if (STOCK.test(route))
    return STOCK_CALLS.includes(query.get('call') ?? 'confirm') ? { kind: 'stock', route } : undefined;
  if (CONTENT.test(route)) return { kind: 'content', route };
  return EXTENSION.test(route) ? { kind: 'extension', route } : undefined;
}

/** Version 4 answers a save with JSON, and version 3 redirects within the admin. Both refuse with a 200. */
function isAccepted({ path, query }: Write, { location, text }: Answer): boolean {
  if (!location) {
    const { success, error } = membersOf(text);
    return Boolean(success) && !error;
  }
  const folder = (script: string): string => script.replace(/index\.php$/, '');
  const next = location.searchParams;
  return (
    folder(location.pathname) === folder(path) &&
    next.get('user_token') === query.get('user_token') &&
    !/^(?:common|error)\//.test(next.get('route') ?? 'common/login')
  );
}

export function judgeOpenCart(
  { kind, route }: OpenCartEndpoint,
  write: Write,
  answer: Answer,
): Outcome | undefined {
  if (kind === 'payment' || !isAccepted(write, answer)) return undefined;
  const cause = `Saved in OpenCart: ${route}`;
  if (kind === 'stock') return { change: { cause, expired: [PRODUCT_PAGES] } };
  if (kind === 'content') return { change: siteChange(cause) };
  // An admin is always in a folder, though a storefront may be too.
  return /^\/[^/]+\//.test(write.path) ? { change: siteChange(cause), doubtful: true } : undefined;
}

/** Whether a payment method's response sends the shopper on to the success page. */
export function confirmsOrder({ location, text }: Answer): boolean {
  const { redirect = location?.href, error } = membersOf(text);
  return typeof redirect === 'string' && !error && !NOT_ORDERED.test(redirect);
}
