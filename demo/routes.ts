import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { projectRoot } from '@/lib/runtime/project';
import { productImage, stillLife } from './art';
import type { Cart } from './cart';
import { type Collection, collections, posts, products } from './catalogue';
import type { ShopPage } from './pages/layout';
import { aboutPage, homePage, journalPage, postPage } from './pages/reading';
import { cartPage, listingPage, productPage, searchPage } from './pages/shop';
import type { Stock } from './stock';
import { utilityStylesheet } from './utilities';

type Render = (request: { url: URL; cart: Cart; stock: Stock }) => ShopPage;

const publicPages = new Map<string, Render>([
  ['/', homePage],
  ['/shop/', ({ url }) => listingPage(url)],
  ['/journal/', journalPage],
  ['/about/', aboutPage],
]);
for (const collection of Object.keys(collections) as Collection[]) {
  publicPages.set(`/shop/${collection}/`, ({ url }) => listingPage(url, collection));
}
for (const product of products) {
  publicPages.set(`/products/${product.slug}/`, ({ stock }) => productPage(product, stock.left(product)));
}
for (const post of posts) publicPages.set(`/journal/${post.slug}/`, () => postPage(post));

/** What the sitemap lists, the most popular first. */
export const publicPaths = [...publicPages.keys()];

export const pages = new Map<string, Render>([
  ...publicPages,
  ['/search/', ({ url }) => searchPage(url.searchParams.get('q') ?? '')],
  ['/cart/', ({ url, cart }) => cartPage(cart, url.searchParams.has('ordered'))],
]);

export interface StaticFile {
  type: string;
  body: string;
}

/** Everything that is not a page. `siteUrl` is the shop's public address. */
export function staticFiles(siteUrl: string): Map<string, StaticFile> {
  const asset = (name: string): string => readFileSync(join(projectRoot, 'demo/assets', name), 'utf8');
  const image = (name: string, body: string): [string, StaticFile] => [
    `/images/${name}.svg`,
    { type: 'image/svg+xml', body },
  ];
  const entries = publicPaths.map((path) => `<url><loc>${siteUrl}${path}</loc></url>\n`).join('');
  const sitemap = `<?xml version="1.0" encoding="UTF-8"?>\n<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">\n${entries}</urlset>\n`;
  return new Map([
    [
      '/robots.txt',
      { type: 'text/plain', body: `User-agent: *\nDisallow: /cart/\nSitemap: ${siteUrl}/sitemap.xml\n` },
    ],
    ['/sitemap.xml', { type: 'application/xml', body: sitemap }],
    ['/assets/utilities.css', { type: 'text/css', body: utilityStylesheet() }],
    ['/assets/shop.css', { type: 'text/css', body: asset('shop.css') }],
    ['/assets/shop.js', { type: 'text/javascript', body: asset('shop.js') }],
    image('shelf', stillLife(products.slice(0, 3))),
    ...products.map((product) => image(product.slug, productImage(product))),
    ...posts.map((post) => image(post.slug, stillLife(post.pieces))),
  ]);
}
