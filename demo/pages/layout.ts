import type { Cart } from '@/demo/cart';
import { html, type Html } from '@/demo/html';

export interface ShopPage {
  title: string;
  content: Html;
  /** Sent as Surrogate-Key, so that a purge by flag finds every page that shows something. */
  flags: string[];
  status?: number;
  /** Made for one visitor. */
  personal?: boolean;
}

export function layout({ title, content }: ShopPage, cart: Cart): Html {
  const count = [...cart.values()].reduce((sum, quantity) => sum + quantity, 0);
  const madeAt = new Date().toISOString();
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title} · Kiln Lane</title>
        <link rel="icon" href="/images/moon-vase.svg" />
        <link rel="stylesheet" href="/assets/utilities.css" />
        <link rel="stylesheet" href="/assets/shop.css" />
        <script src="/assets/shop.js"></script>
      </head>
      <body>
        <aside class="notice">Warmfront's demo shop. Nothing here is for sale.</aside>
        <header class="masthead wrap">
          <a class="brand" href="/">Kiln Lane</a>
          <button class="menu-button" aria-expanded="false" aria-controls="menu">Menu</button>
          <nav id="menu" class="menu" aria-label="Main">
            <a href="/shop/">Shop</a>
            <a href="/journal/">Journal</a>
            <a href="/about/">About</a>
            <form action="/search/" role="search">
              <input type="search" name="q" placeholder="Search" aria-label="Search the shop" />
            </form>
          </nav>
          <a class="cart-link" href="/cart/">Cart <span class="count">${count}</span></a>
        </header>
        <main class="wrap">${content}</main>
        <footer class="colophon wrap">
          <p>The origin made this page at <time datetime="${madeAt}">${madeAt.slice(11, 19)} UTC</time>.</p>
          <p id="delivery"></p>
        </footer>
      </body>
    </html>`;
}
