import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { addToCart, type Cart, cartCookie, readCart } from './cart';
import { products } from './catalogue';
import { productFlag } from './pages/cards';
import { layout } from './pages/layout';
import { missingPage } from './pages/reading';
import { pages, staticFiles } from './routes';
import { Stock } from './stock';

interface ShopOptions {
  siteUrl: string;
  /** Called with the flags of the pages that an order has changed, as a shop's purge hook would be. */
  onChange(flags: string[]): Promise<void>;
}

export interface Shop {
  origin: string;
  stop(): Promise<void>;
}

/** What a page costs, standing in for a CMS and its database. */
const PAGE_DELAY_MS = [250, 650] as const;

export async function startShop({ siteUrl, onChange }: ShopOptions): Promise<Shop> {
  const files = staticFiles(siteUrl);
  const stock = new Stock();

  /** Returns where to send the visitor, or nothing when there is no such action. */
  async function changeCart(path: string, cart: Cart): Promise<string | undefined> {
    if (path === '/cart/order') {
      for (const [product, quantity] of cart) stock.sell(product, quantity);
      if (cart.size > 0) await onChange([...cart.keys()].map(productFlag));
      cart.clear();
      return '/cart/?ordered';
    }
    const [, action, slug] = /^\/cart\/(add|remove)\/(.+)$/.exec(path) ?? [];
    const product = products.find((each) => each.slug === slug);
    if (!product) return undefined;
    if (action === 'add') addToCart(cart, product);
    else cart.delete(product);
    return '/cart/';
  }

  async function respond(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    const url = new URL(siteUrl + request.url);
    const cart = readCart(request.headers.cookie);
    const reads = request.method === 'GET' || request.method === 'HEAD';

    const file = reads && files.get(url.pathname);
    if (file)
      return response.writeHead(200, { 'content-type': `${file.type}; charset=utf-8` }).end(file.body);

    const location = request.method === 'POST' && (await changeCart(url.pathname, cart));
    if (location) return response.writeHead(303, { location, 'set-cookie': cartCookie(cart) }).end();

    await sleep(randomInt(...PAGE_DELAY_MS));
    const page = ((reads && pages.get(url.pathname)) || missingPage)({ url, cart, stock });
    response.writeHead(page.status ?? 200, {
      'content-type': 'text/html; charset=utf-8',
      ...(page.flags.length > 0 && { 'surrogate-key': page.flags.join(' ') }),
      ...((page.personal || cart.size > 0) && { 'cache-control': 'private, no-store' }),
    });
    return response.end(layout(page, cart).text);
  }

  const server = createServer((request, response) => {
    respond(request, response).catch((error: unknown) => {
      response.writeHead(500, { 'content-type': 'text/plain' }).end(String(error));
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async stop() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}
