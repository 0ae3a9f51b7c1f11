import { type Call, randomToken, standIn } from './stand-in';

/**
 * An origin with the routes, cookies and markup of WooCommerce 11 that matter to a cache. Its themes show the cart as
 * Storefront does (`fragments`), as Twenty Twenty-Five does (`mini-cart`), nowhere, as Astra does at first (`no-cart`),
 * or in a place that nothing refreshes (`server-count`).
 */
export type Theme = 'fragments' | 'mini-cart' | 'no-cart' | 'server-count';

interface Session {
  items: number;
  notices: string[];
  country: string;
}

const SESSION_COOKIE = 'wp_woocommerce_session_5f3a';
const ASSETS = '/wp-content/plugins/woocommerce/assets';
const PRODUCTS = [1, 2, 3, 4];
export const SOLD_OUT = 9;
const NO_CACHE = { 'cache-control': 'no-cache, must-revalidate, max-age=0, no-store, private' };

const FILES: Record<string, string> = {
  'shop.css': 'body{font-family:sans-serif}.count.filled{color:rgb(200,0,0)}',
  'cart-fragments.js': `const showFragments = ({ fragments }) => Object.entries(fragments).forEach(([selector, html]) =>
      document.querySelectorAll(selector).forEach((part) => (part.outerHTML = html)));
    fetch('/?wc-ajax=get_refreshed_fragments', { method: 'POST' }).then((r) => r.json()).then(showFragments);`,
  'mini-cart.js': `const showCart = (cart) => (document.querySelector('.wc-block-mini-cart__badge').textContent = cart.items_count);
    fetch('/wp-json/wc/store/v1/cart').then((r) => r.json()).then(showCart);`,
  'woocommerce.js': `document.querySelector('select.orderby')?.addEventListener('change', (event) => event.target.form.submit());
    for (const button of document.querySelectorAll('.add_to_cart_button')) button.onclick = () => {
      const id = button.dataset.product_id;
      if (typeof showCart === 'function') {
        const body = JSON.stringify({ requests: [{ path: '/wc/store/v1/cart/add-item', body: { id } }] });
        fetch('/wp-json/wc/store/v1/batch', { method: 'POST', body }).then((r) => r.json()).then(showCart);
      } else
        fetch('/?wc-ajax=add_to_cart', { method: 'POST', body: new URLSearchParams({ product_id: id }) })
          .then((r) => r.json()).then((data) => typeof showFragments === 'function' && showFragments(data));
    };`,
  'cart-frontend.js': 'console.log("cart");',
  'checkout-frontend.js': `document.querySelector('#checkout').onsubmit = async (event) => {
      event.preventDefault();
      await fetch('/wp-json/wc/store/v1/checkout', { method: 'POST', body: '{"country":"US"}' });
      location = '/checkout/order-received/7/?key=wc_order_1';
    };`,
};

const script = (name: string) => `<script src="${ASSETS}/${name}?ver=11"></script>`;

export function wooCommerce(theme: Theme) {
  const sessions = new Map<string, Session>();

  const cartLink = ({ items }: Session) =>
    `<a class="cart-contents" href="/cart/"><span class="count${items ? ' filled' : ''}">${items} items</span></a>`;
  const price = (id: number, { country }: Session) =>
    `<span class="price"><span class="woocommerce-Price-amount">$${id * (country === 'DE' ? 12 : 10)}.00</span></span>`;
  const list = (ids: number[], session: Session) =>
    `<ul class="products">${ids
      .map(
        (
          id,
        ) => `<li class="product product-type-simple"><a href="/product/mug-${id}/">Mug ${id}</a> ${price(id, session)}
          <button class="add_to_cart_button" data-product_id="${id}">Add to cart</button></li>`,
      )
      .join('')}</ul>`;

  function page(session: Session, main: string, scripts = '') {
    const cart = {
      fragments: cartLink(session),
      'server-count': cartLink(session),
      'mini-cart': `<div class="wc-block-mini-cart"><span class="wc-block-mini-cart__badge">${session.items}</span></div>`,
      'no-cart': '<a href="/cart/">Cart</a>',
    }[theme];
    const refresher = { fragments: script('cart-fragments.js'), 'mini-cart': script('mini-cart.js') };
    const prefetch = `<link href='${ASSETS}/checkout-frontend.js?ver=11' as='script' rel='prefetch' />`;
    const notices = session.notices.splice(0).map((text) => `<div class="woocommerce-message">${text}</div>`);
    return `<!doctype html><html lang="en"><head><title>Shop</title>${session.items ? prefetch : ''}
      <link rel="stylesheet" href="${ASSETS}/shop.css?ver=11"></head><body class="theme-${theme} woocommerce">
      <header><a href="/">Home</a> <a href="/shop/">Shop</a> <a href="/product-category/mugs/">Mugs</a> ${cart}</header>
      <div class="woocommerce${theme === 'fragments' ? '' : '-notices-wrapper'}">${notices.join('')}</div><main${theme === 'mini-cart' ? ' data-wp-router-region="products"' : ''}>${main}</main>
      ${refresher[theme as keyof typeof refresher] ?? ''}${script('woocommerce.js')}${scripts}</body></html>`;
  }

  function catalogue({ pathname, searchParams }: URL, session: Session): string | undefined {
    if (pathname === '/') return list(PRODUCTS.slice(0, 2), session);
    if (pathname === '/warenkorb/') return `<p>${session.items} things</p>`;
    if (pathname === '/about/') return '<p>About us</p>';
    if (pathname === '/shop/' || pathname === '/product-category/mugs/')
      return `<form class="woocommerce-ordering" method="get"><select name="orderby" class="orderby">
        <option value="menu_order" selected>Default</option><option value="price-desc">Price</option></select>
        <input type="hidden" name="paged" value="1"></form>
        ${list(searchParams.get('orderby') === 'price-desc' ? PRODUCTS.toReversed() : PRODUCTS, session)}`;
    const id = Number(/^\/product\/mug-(\d)\/$/.exec(pathname)?.[1]);
    if (!id) return undefined;
    return `<h1>Mug ${id}</h1>${price(id, session)}<form class="cart" method="post" enctype="multipart/form-data">
      <input id="quantity_${randomToken()}" name="quantity" value="1">
      <button class="single_add_to_cart_button" name="add-to-cart" value="${id}">Add to cart</button></form>`;
  }

  function answer({ method, url, cookies, text, form, setCookie, send }: Call) {
    const { pathname, searchParams } = url;
    const file = FILES[pathname.slice(ASSETS.length + 1)];
    if (file) return send(pathname.endsWith('.css') ? 'text/css' : 'text/javascript', file);
    const id = cookies[SESSION_COOKIE] ?? randomToken();
    const session = sessions.get(id) ?? { items: 0, notices: [], country: 'US' };
    const reply = (type: string, body: string, status = 200, headers: Record<string, string> = {}) => {
      if (session.items > 0 || session.notices.length > 0) {
        if (!sessions.has(id)) setCookie(SESSION_COOKIE, id);
        sessions.set(id, session);
      }
      if (
        session.items > 0
          ? cookies.woocommerce_cart_hash !== `h${session.items}`
          : cookies.woocommerce_items_in_cart
      ) {
        setCookie('woocommerce_items_in_cart', session.items ? '1' : undefined);
        setCookie('woocommerce_cart_hash', session.items ? `h${session.items}` : undefined);
      }
      send(type, body, status, headers);
    };
    const json = (value: unknown) => reply('application/json', JSON.stringify(value), 200, NO_CACHE);
    const fragments = () => ({
      fragments: theme === 'fragments' ? { 'a.cart-contents': cartLink(session) } : {},
    });

    const call = searchParams.get('wc-ajax');
    if (call === 'add_to_cart' && Number(form.get('product_id')) === SOLD_OUT) {
      session.notices.push('That is sold out.');
      return json({ error: true });
    }
    if (call === 'add_to_cart') session.items++;
    if (call) return json(fragments());
    if (pathname.startsWith('/wp-json/wc/store/v1/')) {
      const body = JSON.parse(text || '{}');
      for (const one of body.requests ?? [{ path: pathname, body }]) {
        if (one.path.endsWith('/add-item')) session.items++;
        if (one.path.endsWith('/checkout')) session.items = 0;
        session.country = one.body?.country ?? session.country;
      }
      return json({ items_count: session.items });
    }
    if (method === 'POST' && form.has('add-to-cart')) {
      session.items++;
      session.notices.push(`“Mug ${form.get('add-to-cart')}” has been added to your cart.`);
    }
    const own = (main: string, scripts?: string) =>
      reply('text/html', page(session, main, scripts), 200, NO_CACHE);
    if (pathname === '/cart/') return own(`${session.items} items`, script('cart-frontend.js'));
    if (pathname.startsWith('/checkout/order-received/')) return own('Your order has been received.');
    if (pathname === '/checkout/') {
      if (session.items === 0) return reply('text/html', '', 302, { location: '/cart/' });
      const labels = ['Email address', 'First name', 'Last name', 'Address', 'City', 'ZIP Code'];
      const fields = labels.map((label) => `<label>${label}<input></label>`).join('');
      return own(
        `<form id="checkout">${fields}<button>Place Order</button></form>`,
        script('checkout-frontend.js'),
      );
    }
    const main = catalogue(url, session);
    reply('text/html', page(session, main ?? 'Nothing here.'), main ? 200 : 404);
  }

  return standIn(answer);
}
