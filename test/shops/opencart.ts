import { type Call, randomToken, standIn } from './stand-in';

/** An origin with the routes, cookies and markup of OpenCart 3.0 or 4.1 that matter to a cache. */

interface Session {
  items: number;
  currency?: string;
  customer?: string;
  compared: number;
  tokens: Record<string, string>;
}

const SCRIPT = `const post = (url, body) => fetch(url, { method: 'POST', body, headers: { 'x-requested-with': 'XMLHttpRequest' } }).then((r) => r.json());
  const say = (json) => document.body.insertAdjacentHTML('afterbegin', json.error ? '<p class="alert-danger">' + json.error + '</p>' : '<p class="alert-success">Done</p>');
  document.addEventListener('click', async (event) => {
    const { url, cart } = event.target.dataset;
    if (!url) return;
    event.preventDefault();
    const json = await post(url, new URLSearchParams({ code: 'EUR', redirect: location.href.split('#')[0] }));
    if (json.redirect) return (location = json.redirect);
    if (cart) {
      const html = await (await fetch(cart)).text();
      document.querySelector('#cart')[html.includes('id="cart"') ? 'outerHTML' : 'innerHTML'] = html;
    }
    say(json);
  });
  document.querySelector('#input-sort')?.addEventListener('change', (event) => (location = event.target.value));
  const reviews = document.querySelector('#review')?.dataset.load;
  if (reviews) fetch(reviews, { headers: { 'x-requested-with': 'XMLHttpRequest' } });`;

export function openCart(version: 3 | 4, { captcha = false } = {}) {
  const sessions = new Map<string, Session>();
  const link = (route: string, query = '') =>
    `/index.php?route=${version === 3 ? route.replace('.', '/') : `${route}&language=en-gb`}${query}`;
  const href = (route: string, query?: string) => link(route, query).replaceAll('&', '&amp;');
  const money = (amount: number, { currency, customer }: Session) => {
    const value = (amount * (customer ? 0.9 : 1)).toFixed(2);
    return currency === 'EUR' ? `${value}€` : `$${value}`;
  };

  function cartButton(session: Session) {
    const menu = session.items
      ? `<a href="${href('checkout/cart')}">View Cart</a>`
      : 'Your shopping cart is empty!';
    const inner = `<button>${session.items} item(s) - ${money(session.items * 10, session)}</button><ul><li>${menu}</li></ul>`;
    return version === 3 ? `<div id="cart">${inner}</div>` : inner;
  }

  const page = (session: Session, main: string) =>
    `<!doctype html><html lang="en"><head><title>Store</title><link href="/catalog/view/style.css" rel="stylesheet"></head><body>
    <form id="form-currency"><a href="#" class="dropdown-toggle">Currency</a>
    <button data-url="${href(version === 3 ? 'common/currency.currency' : 'common/currency.save')}">€ Euro</button></form>
    <span>${session.customer ?? 'Login'}</span> <a href="${href('checkout/cart')}">Shopping Cart</a>
    ${version === 3 ? cartButton(session) : `<div id="cart">${cartButton(session)}</div>`}
    <nav id="menu"><a href="${href('product/category', '&path=24')}">Phones</a></nav><main>${main}</main>
    <script src="/catalog/view/common.js"></script></body></html>`;

  const addButton = (id = '') =>
    `<button ${id} data-url="${href('checkout/cart.add')}" data-cart="${href('common/cart.info')}">Add to Cart</button>`;
  const list = (ids: number[], session: Session) =>
    ids
      .map(
        (
          id,
        ) => `<div class="product-thumb"><h4><a href="${href('product/product', `&product_id=${id}`)}">Phone ${id}</a></h4>
          <p class="price">${money(id * 10, session)}</p>${addButton()}</div>`,
      )
      .join('');

  function product(id: number, session: Session) {
    const token = (name: string) =>
      version === 4 ? `&${name}=${(session.tokens[name] = randomToken())}` : '';
    const write = href(
      version === 3 ? 'product/product.write' : 'product/review.write',
      token('review_token'),
    );
    return `<h1>Phone ${id}</h1><div id="product">${money(id * 10, session)} ${addButton('id="button-cart"')}
      <button data-url="${href('tool/upload', token('upload_token'))}">Upload File</button></div>
      <a href="#tab-review">Reviews</a><form id="form-review">
      <div id="review" ${version === 3 ? `data-load="${href('product/product.review')}"` : ''}></div>
      <input type="text" name="author"><textarea name="text"></textarea><input type="radio" name="rating" value="5">
      ${captcha ? `<img src="${href('extension/opencart/captcha/basic.captcha')}">` : ''}
      <button id="button-review" data-url="${write}">Continue</button></form>`;
  }

  function answer({ url, cookies, form, setCookie, send }: Call) {
    if (url.pathname === '/catalog/view/common.js') return send('text/javascript', SCRIPT);
    if (url.pathname === '/catalog/view/style.css') return send('text/css', 'body{font-family:sans-serif}');
    const id = cookies.OCSESSID ?? randomToken();
    const session = sessions.get(id) ?? { items: 0, compared: 0, tokens: {} };
    sessions.set(id, session);
    setCookie('OCSESSID', id);
    session.currency ??= cookies.currency ?? 'USD';
    if (cookies.currency !== session.currency) setCookie('currency', session.currency);
    if (version === 3 && !cookies.language) setCookie('language', 'en-gb');

    const noStore = { 'cache-control': 'no-store, no-cache, must-revalidate' };
    const html = (main: string, status = 200) => send('text/html', page(session, main), status, noStore);
    const json = (value: object = {}) => send('application/json', JSON.stringify(value), 200, noStore);
    const checked = (name: string) =>
      json(
        version === 4 && url.searchParams.get(name) !== session.tokens[name]
          ? { error: 'Invalid token.' }
          : {},
      );
    const given =
      url.searchParams.get('route') ?? (['/', '/index.php'].includes(url.pathname) ? 'common/home' : '');
    const is = (route: string) => given === (version === 3 ? route.replace('.', '/') : route);

    if (url.pathname === '/basket') return html(`${session.items} things`);
    if (is('common/home')) return html(list([1, 2], session));
    if (is('product/category')) {
      const sorted = href('product/category', '&path=24&sort=p.price&order=DESC');
      return html(`<a id="compare-total">Product Compare (${session.compared})</a>
        <select id="input-sort"><option value="${href('product/category', '&path=24')}">Default</option>
        <option value="${sorted}">Price (High &gt; Low)</option></select>
        ${list(url.searchParams.has('sort') ? [3, 2, 1] : [1, 2, 3], session)}`);
    }
    if (is('product/product')) return html(product(Number(url.searchParams.get('product_id')), session));
    if (is('common/cart.info')) return send('text/html', cartButton(session), 200, noStore);
    if (is('product/product.review')) return send('text/html', 'There are no reviews.', 200, noStore);
    if (is('product/search') || is('checkout/cart') || is('checkout/checkout')) return html(given);
    if (is('product/review.write')) return checked('review_token');
    if (is('tool/upload')) return checked('upload_token');
    if (is('checkout/success')) {
      session.items = 0;
      return html('<h1>Your order has been placed!</h1>');
    }
    if (is('common/currency.currency') || is('common/currency.save')) {
      session.currency = form.get('code')!;
      // Version 3 sets the cookie only with the next page.
      if (version === 4) setCookie('currency', session.currency);
      return json({ redirect: form.get('redirect') });
    }
    if (is('checkout/cart.add')) session.items++;
    else if (is('product/compare.add')) session.compared++;
    else if (is('account/login')) session.customer = form.get('email')!;
    else if (is('account/logout')) session.customer = undefined;
    else if (!/^(?:checkout|extension)\/|^product\/product\/write/.test(given)) return html('Not found', 404);
    json();
  }

  return standIn(answer);
}
