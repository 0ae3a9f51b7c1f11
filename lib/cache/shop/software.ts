import type { Matcher } from '@/lib/contracts/text/patterns';

/** A request that passed, and what the origin answered. */
export interface ShopRequest {
  method: string;
  /** Decoded, and in lower case. */
  path: string;
  query: URLSearchParams;
  /** Only when `readsBody` asked for it, and it was small. */
  body: string | undefined;
  status: number;
  /** The response redirects to a page that is never cached, such as the cart. */
  redirectsToPrivatePage: boolean;
  sets(cookie: string): boolean;
}

/** What a request did to a session, as far as catalogue pages show it. Changing only the cart leaves it `unchanged`. */
export type SessionEffect = 'unchanged' | 'changed' | 'personal';

/** What Warmfront knows of one kind of shop. Places in pages are CSS selectors. */
export interface ShopSoftware {
  /** The cookies that hold a shopper's session or cart. */
  isSessionCookie: Matcher;
  /** Present exactly while the cart holds something. */
  cartCookie?: string;
  /** Signing in sets no cookie of its own, so a session whose history is unknown may be a customer's. */
  signInInSession: boolean;
  readsBody(request: Pick<ShopRequest, 'method' | 'path' | 'query'>): boolean;
  effectOf(request: ShopRequest): SessionEffect;
  /** Parameters whose values a page prints, and its session must hold. */
  tokens: string[];
  /** Text in a page that works only with the session that rendered it. */
  needsSession?: RegExp;
  /** Every page of the shop has one of these. */
  page: string;
  /** Catalogue pages are known by their address or by their markup. Any other may be the cart under a name of its own. */
  isCatalogue(request: Pick<ShopRequest, 'path' | 'query'>): boolean;
  catalogue: string;
  /** A whole cart or checkout, which can be placed on any page. */
  wholeCart: string;
  price: string;
  /** These may differ in a shopper's own page, although the guests' page would do. */
  incidental: string[];
  /** The cart and checkout pages. */
  isCheckout(request: Pick<ShopRequest, 'path' | 'query'>): boolean;
}
