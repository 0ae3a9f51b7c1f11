import { request, type RequestListener } from 'node:http';
import { type Browser, expect, type Page } from '@playwright/test';
import { z } from 'zod';
import { type Level, levels } from '@/lib/contracts/optimizer/steps';
import { openCart } from '@/test/shops/opencart';
import { wooCommerce } from '@/test/shops/woocommerce';
import { listen } from '@/test/support/http';
import type { Product } from '@/test/support/product';
import { type Driver, openCartDriver, wooCommerceDriver } from './drivers';

const kindSchema = z.enum(['woocommerce', 'opencart3', 'opencart4']);

export interface ShopUnderTest {
  name: string;
  kind: z.infer<typeof kindSchema>;
  level: Level;
  /** A stand-in, or the addresses of a running shop. */
  origin: RequestListener | { url: string; origin: string };
}

const given = z
  .object({
    SHOP_URL: z.url({ hostname: /\.localhost$/ }),
    SHOP_ORIGIN: z.url({ hostname: /^127\.0\.0\.1$/ }),
    SHOP_KIND: kindSchema,
    SHOP_LEVEL: z.enum(['off', 'safe', 'maximum']).default('off'),
    SHOP_PRELOAD: z.enum(['on', 'off']).default('on'),
  })
  .optional()
  .parse(process.env.SHOP_URL ? process.env : undefined);

/** A running shop has its public address in its own settings, so the proxy must listen there. */
export const proxyPort = given && Number(new URL(given.SHOP_URL).port);

const preloads = given?.SHOP_PRELOAD !== 'off';

export const shops: ShopUnderTest[] = given
  ? [
      {
        name: given.SHOP_URL,
        kind: given.SHOP_KIND,
        level: given.SHOP_LEVEL,
        origin: { url: given.SHOP_URL, origin: given.SHOP_ORIGIN },
      },
    ]
  : [
      { name: 'cart fragments', kind: 'woocommerce', level: 'maximum', origin: wooCommerce('fragments') },
      { name: 'the mini-cart block', kind: 'woocommerce', level: 'off', origin: wooCommerce('mini-cart') },
      { name: 'OpenCart 3', kind: 'opencart3', level: 'off', origin: openCart(3) },
      { name: 'OpenCart 4', kind: 'opencart4', level: 'off', origin: openCart(4) },
    ];

function relayTo(origin: string): RequestListener {
  return (incoming, outgoing) => {
    const { method, headers } = incoming;
    const sent = request(origin + incoming.url, { method, headers, agent: false }, (response) =>
      response.pipe(outgoing.writeHead(response.statusCode!, response.rawHeaders)),
    );
    incoming.pipe(sent.on('error', () => outgoing.destroy()));
  };
}

export interface View {
  url: string;
  /** Such as "hit fresh". */
  why: string;
  optimized: boolean;
}

/** The optimiser's mark on a page, which the script for shoppers does not have. */
const OPTIMIZED = /data-warmfront-css|warmfront\/de(?:layed|ferred)|\/_warmfront\/file\//;

/** A shop as a site of the product, under its preset and with nothing tuned. */
export async function openShop(product: Product, { kind, level, origin, name }: ShopUnderTest) {
  /** What the origin was asked for with a session's cookie. */
  const askedWithSession: string[] = [];
  const answer = typeof origin === 'function' ? origin : relayTo(origin.origin);
  const { server, url: originUrl } = await listen((incoming, outgoing) => {
    if (incoming.method === 'GET' && /OCSESSID|wp_woocommerce_session/.test(incoming.headers.cookie ?? ''))
      askedWithSession.push(incoming.url!);
    answer(incoming, outgoing);
  });
  const host = `${name.replace(/\W/g, '').toLowerCase()}.localhost`;
  const url = typeof origin === 'function' ? `http://${host}:${product.proxyPort}` : origin.url;
  const preset = kind === 'woocommerce' ? kind : 'opencart';
  const site = { name, url, origin: originUrl, preset, settings: { preload: { enabled: preloads } } };
  const created = await product.api('POST', '/api/v1/sites', site);
  expect(created.status, JSON.stringify(created.body)).toBe(201);
  const api = async (method: string, path: string, body?: object) =>
    (await product.api(method, `/api/v1/sites/${created.body.id}${path}`, body)).body;
  const driver: Driver =
    kind === 'woocommerce' ? wooCommerceDriver : openCartDriver(kind === 'opencart3' ? 3 : 4);

  async function shopper(browser: Browser) {
    const page: Page = await (await browser.newContext({ baseURL: url })).newPage();
    const views: Promise<View>[] = [];
    const errors: string[] = [];
    const requested: string[] = [];
    page.on('pageerror', (error) => errors.push(error.message));
    page.on('request', (one) => requested.push(one.url()));
    page.on('response', (response) => {
      const own = response.request();
      const isCatalogue =
        own.method() === 'GET' && response.status() === 200 && !/checkout|search/.test(own.url());
      // Block themes sort a list by fetching its page.
      const isPage = own.isNavigationRequest() || own.url().includes('orderby=');
      if (!isPage || !isCatalogue || own.frame() !== page.mainFrame()) return;
      const { 'x-cache': outcome, 'cache-status': status = '' } = response.headers();
      const why = `${outcome} ${/detail=([\w-]+)/.exec(status)?.[1]}`;
      views.push(response.text().then((text) => ({ url: own.url(), why, optimized: OPTIMIZED.test(text) })));
    });
    /** The catalogue pages that were viewed since the last call. */
    const takeViews = () => Promise.all(views.splice(0));
    return { page, errors, requested, takeViews };
  }

  async function preloaded() {
    if (!preloads) return;
    await expect
      .poll(
        async () => {
          const { counts } = await api('GET', '/preload');
          return counts.pending + counts.inProgress;
        },
        { timeout: 600_000, intervals: [500] },
      )
      .toBe(0);
  }

  /** Only these pages are optimised first, because a whole real catalogue takes long. */
  async function prepare(urls: string[]) {
    if (!preloads) await Promise.all(urls.map((one) => product.visit(one)));
    if (level === 'off') return;
    await api('PATCH', '/settings', levels[level].settings);
    const areOptimized = async () =>
      (await Promise.all(urls.map((one) => product.visit(one)))).map(({ text }) => OPTIMIZED.test(text));
    await expect.poll(areOptimized, { timeout: 1_200_000, intervals: [1000] }).not.toContain(false);
  }

  async function close() {
    await api('DELETE', '');
    server.close().closeAllConnections();
  }

  return { url, driver, askedWithSession, shopper, preloaded, prepare, close };
}

export type Shop = Awaited<ReturnType<typeof openShop>>;
export type Shopper = Awaited<ReturnType<Shop['shopper']>>;
