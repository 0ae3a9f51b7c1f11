import { Readable } from 'node:stream';
import type { Write } from '@/lib/cache/edits/messages';
import { confirmsOrder, judgeOpenCart, opencartEndpoint, PRODUCT_PAGES } from '@/lib/cache/edits/opencart';
import { eachElement, shownFlags } from '@/lib/cache/flags/shown';
import { mediaType } from '@/lib/cache/http/fields';
import { resolveLocation } from '@/lib/cache/http/location';
import type { OriginResponse } from '@/lib/proxy/origin/client';
import { collect } from '@/lib/proxy/origin/collect';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { askOrigin } from './ask-origin';
import { answerOf, copyOf, MAX_BODY_BYTES } from './read';
import type { OnResponse } from './wordpress';

/** A cart with more links than this expires every product's page. */
const MAX_LINKS = 30;

function linksOf({ site, request }: Exchange, html: string): URL[] {
  const links = new Map<string, URL>();
  eachElement(html, (name, { href }) => {
    const url = name === 'a' ? resolveLocation(href, site.host, request.target, site.aliases) : undefined;
    if (url && !/^(?:checkout|common)\//.test(url.searchParams.get('route') ?? '')) links.set(url.href, url);
  });
  return [...links.values()];
}

/** An SEO URL does not name its product, so its page is read once. */
async function productFlag(exchange: Exchange, { pathname, search, searchParams }: URL): Promise<string> {
  const { context, site } = exchange;
  const id = searchParams.get('product_id') ?? '';
  if (/^\d{1,15}$/.test(id)) return `product:${id}`;
  const target = pathname + search;
  const known = context.edits.productFlags.get(`${site.id} ${target}`);
  if (known !== undefined) return known;
  const page = await askOrigin(exchange, target, 'guest');
  if (page?.text === undefined || page.status >= 500) return PRODUCT_PAGES;
  const flag =
    shownFlags('opencart', target, Buffer.from(page.text)).find((found) => found.startsWith('product:')) ??
    '';
  context.edits.productFlags.set(`${site.id} ${target}`, flag);
  return flag;
}

async function expireOrdered(exchange: Exchange, cart: string | undefined): Promise<void> {
  const links = cart === undefined ? undefined : linksOf(exchange, cart);
  const flags = new Set<string>();
  if (!links || links.length > MAX_LINKS) flags.add(PRODUCT_PAGES);
  else for (const link of links) flags.add(await productFlag(exchange, link));
  const expired = [...flags].filter(Boolean);
  if (expired.length > 0)
    exchange.context.edits.add(exchange.site.id, 'visitor', { cause: 'An order in OpenCart', expired });
}

/** No response names the products of an order. The cart does, until the shopper reaches the success page. */
async function onPayment(
  exchange: Exchange,
  { path }: Write,
  route: string,
  response: OriginResponse,
): Promise<void> {
  let bytes: Buffer | undefined;
  if (mediaType(response.fields) === 'application/json') {
    const read = await collect(response.body, { limit: MAX_BODY_BYTES, deadline: Infinity });
    bytes = read.complete ? read.bytes : undefined;
    response.body = read.complete ? Readable.from([read.bytes]) : read.body;
  }
  if (!confirmsOrder(await answerOf(exchange, response, bytes))) return;
  // Version 4 names the extension's package in the route, and puts a dot before the method.
  const info = route.startsWith('extension/payment/') ? 'common/cart/info' : 'common/cart.info';
  const cart = await askOrigin(exchange, `${path}?route=${info}`, 'sender');
  exchange.context.edits.track(expireOrdered(exchange, cart?.status === 200 ? cart.text : undefined));
}

export function watchOpenCart(exchange: Exchange, write: Write): OnResponse | undefined {
  const { context, site } = exchange;
  const endpoint = opencartEndpoint(write);
  if (!endpoint) return undefined;
  return async (response) => {
    if (response.status >= 400) return;
    if (endpoint.kind === 'payment') return onPayment(exchange, write, endpoint.route, response);
    const judge = async (bytes: Buffer | undefined): Promise<void> => {
      const { change, doubtful } =
        judgeOpenCart(endpoint, write, await answerOf(exchange, response, bytes)) ?? {};
      if (change) context.edits.add(site.id, doubtful ? 'unconfirmed' : 'editor', change);
    };
    context.edits.track(copyOf(response.body).then(judge));
  };
}
