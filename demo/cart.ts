import { type ShopProduct, products } from './catalogue';

export const CART_COOKIE = 'cart';
const MAX_QUANTITY = 9;

export type Cart = Map<ShopProduct, number>;

/** The cookie is the whole cart: one slug for each piece, joined by dots. */
export function readCart(cookieHeader = ''): Cart {
  const pair = cookieHeader.split(';').find((each) => each.trim().startsWith(`${CART_COOKIE}=`));
  const cart: Cart = new Map();
  for (const slug of pair?.split('=')[1]?.trim().split('.') ?? []) {
    const product = products.find((each) => each.slug === slug);
    if (product) addToCart(cart, product);
  }
  return cart;
}

export function addToCart(cart: Cart, product: ShopProduct): void {
  cart.set(product, Math.min((cart.get(product) ?? 0) + 1, MAX_QUANTITY));
}

/** An empty cart removes the cookie, so that the visitor is served from the cache again. */
export function cartCookie(cart: Cart): string {
  const slugs = [...cart].flatMap(([{ slug }, quantity]) => Array<string>(quantity).fill(slug));
  return `${CART_COOKIE}=${slugs.join('.')}; Path=/; HttpOnly; SameSite=Lax; Max-Age=${cart.size ? 3600 : 0}`;
}
