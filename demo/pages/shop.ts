import type { Cart } from '@/demo/cart';
import { type Collection, collections, glazes, type ShopProduct, products } from '@/demo/catalogue';
import { html, type Html } from '@/demo/html';
import { productFlag, productGrid, productPicture } from './cards';
import type { ShopPage } from './layout';

export const sortOrders: Record<string, (a: ShopProduct, b: ShopProduct) => number> = {
  name: (a, b) => a.name.localeCompare(b.name),
  price: (a, b) => a.price - b.price,
};

function chip(href: string, label: string, current: boolean): Html {
  return html`<a class="chip" href="${href}" aria-current="${String(current)}">${label}</a>`;
}

export function listingPage(url: URL, collection?: Collection): ShopPage {
  const glaze = url.searchParams.get('glaze');
  const shown = products.filter(
    (product) => (!collection || product.collection === collection) && (!glaze || product.glaze === glaze),
  );
  const order = Object.entries(sortOrders).find(([name]) => name === url.searchParams.get('sort'));
  if (order) shown.sort(order[1]);

  const toggle = (name: string, value: string, label: string): Html => {
    const next = new URL(url);
    const current = url.searchParams.get(name) === value;
    if (current) next.searchParams.delete(name);
    else next.searchParams.set(name, value);
    return chip(next.pathname + next.search, label, current);
  };
  const title = collection ? collections[collection] : 'Every piece';
  const content = html`<h1>${title}</h1>
    <nav class="filters" aria-label="Filters">
      <div>
        ${chip('/shop/', 'All', !collection)}
        ${Object.entries(collections).map(([key, label]) => chip(`/shop/${key}/`, label, key === collection))}
      </div>
      <div class="capitalize">${Object.keys(glazes).map((name) => toggle('glaze', name, name))}</div>
      <div>${Object.keys(sortOrders).map((name) => toggle('sort', name, `By ${name}`))}</div>
    </nav>
    ${productGrid(shown)}`;
  return { title, content, flags: ['shop', `collection:${collection ?? 'all'}`] };
}

export function productPage(product: ShopProduct, left: number): ShopPage {
  const related = products.filter((other) => other !== product && other.collection === product.collection);
  const content = html`<section class="split">
      ${productPicture(product)}
      <div>
        <a class="eyebrow" href="/shop/${product.collection}/">${collections[product.collection]}</a>
        <h1>${product.name}</h1>
        <p class="price">€${product.price}</p>
        <p class="lead">${product.about}</p>
        <form method="post" action="/cart/add/${product.slug}">
          <button class="button">Add to cart</button>
        </form>
        <p class="muted mt-4">Stoneware in ${product.glaze} glaze. ${left} left from this firing.</p>
      </div>
    </section>
    <h2>Goes well with</h2>
    ${productGrid(related.slice(0, 4))}`;
  return { title: product.name, content, flags: ['shop', productFlag(product)] };
}

export function searchPage(words: string): ShopPage {
  const wanted = words.trim().toLowerCase();
  const found = products.filter(({ name, glaze }) => `${name} ${glaze}`.toLowerCase().includes(wanted));
  const content = html`<h1>Results for “${words}”</h1>
    ${productGrid(found)}`;
  return { title: 'Search', content, flags: [] };
}

export function cartPage(cart: Cart, ordered: boolean): ShopPage {
  const lines = [...cart].map(
    ([product, quantity]) =>
      html`<li>
        ${productPicture(product)}
        <a href="/products/${product.slug}/">${quantity} × ${product.name}</a>
        <span>€${quantity * product.price}</span>
        <form method="post" action="/cart/remove/${product.slug}">
          <button class="chip" aria-label="Remove ${product.name}">Remove</button>
        </form>
      </li>`,
  );
  const total = [...cart].reduce((sum, [{ price }, quantity]) => sum + price * quantity, 0);
  const full = html`<ul class="lines">
      ${lines}
    </ul>
    <form class="flex justify-between items-center" method="post" action="/cart/order">
      <p class="price">Total €${total}</p>
      <button class="button">Place a pretend order</button>
    </form>
    <p class="muted">
      While you have a cart, your pages come from the origin, so that no one else can be shown them.
    </p>`;
  const empty = html`<p class="lead">
      ${ordered ? 'Thank you. The stock went down, and the shop purged those products by their flags.' : 'Your cart is empty.'}
    </p>
    <a class="button" href="/shop/">Back to the shop</a>`;
  const content = html`<article class="prose">
    <h1>Your cart</h1>
    ${cart.size > 0 ? full : empty}
  </article>`;
  return { title: 'Cart', content, flags: [], personal: true };
}
