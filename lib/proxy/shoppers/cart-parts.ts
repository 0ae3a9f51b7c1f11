import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { resolveLocation } from '@/lib/cache/http/location';
import type { Lookup } from '@/lib/cache/request/key';
import { splitTarget } from '@/lib/contracts/text/url';
import type { Render } from '@/lib/key-checks/outline';
import type { Context } from '@/lib/proxy/context';
import { fetchWhole } from '@/lib/proxy/key-checks/guests';
import type { Site } from '@/lib/proxy/sites/site';
import { ShopPage, textOf } from './page';

/** Where a page shows the cart, and how a shopper's own gets there. */
export interface CartParts {
  /** Of the parts that are filled in for each shopper. */
  selectors: string[];
  /** Warmfront fills this part in. The others are left to the shop's scripts. */
  include?: { selector: string; src: string; replacesElement: boolean };
  /** The cart page. */
  cartTarget: string | undefined;
}

export interface PageContext {
  context: Context;
  site: Site;
  lookup: Lookup;
  page: ShopPage;
}

const TIMEOUT_MS = 5000;
const MAX_FRAGMENTS = 100;

const answers = new LRUCache<string, Promise<Render>>({ max: 500, ttl: 600_000 });

/** What a guest with this key gets from one of the shop's small endpoints. It throws when the origin fails. */
function askAsGuest({ context, site, lookup }: PageContext, target: string): Promise<Render> {
  const key = `${site.id} ${site.generation} ${lookup.variant} ${target}`;
  let answer = answers.get(key);
  if (!answer) {
    const request = { target, headers: lookup.headers(), timeoutMs: TIMEOUT_MS };
    answer = fetchWhole(context.origins, site, request).then(({ render }) => render);
    answers.set(key, answer);
    answer.catch(() => answers.set(key, answer, { ttl: TIMEOUT_MS }));
  }
  return answer;
}

function targetOf({ site, lookup }: PageContext, href: string | undefined): string | undefined {
  const url = resolveLocation(href, site.host, lookup.target, site.aliases);
  return url && url.pathname + url.search;
}

/** A string from the JSON that WordPress prints for a script. */
function scriptParameter(page: ShopPage, name: string): string | undefined {
  const code = page.first(`script:contains('"${name}"')`)?.firstChild;
  const literal =
    code && 'data' in code && new RegExp(`"${name}":\\s*("(?:[^"\\\\]|\\\\/)*")`).exec(code.data);
  return literal ? literal[1]?.slice(1, -1).replaceAll('\\/', '/') : undefined;
}

const fragmentsSchema = z.object({ fragments: z.record(z.string(), z.unknown()) });

/** The script replaces whatever the keys of this response select, and themes add their own. */
async function fragmentSelectors(pageContext: PageContext): Promise<string[]> {
  const pattern = scriptParameter(pageContext.page, 'wc_ajax_url') ?? '/?wc-ajax=%%endpoint%%';
  const target = targetOf(pageContext, pattern.replace('%%endpoint%%', 'get_refreshed_fragments'));
  if (target === undefined) return [];
  const { body } = await askAsGuest(pageContext, target);
  try {
    return Object.keys(fragmentsSchema.parse(JSON.parse(body.toString())).fragments).slice(0, MAX_FRAGMENTS);
  } catch {
    return [];
  }
}

const MINI_CART = [
  '.wc-block-mini-cart',
  '.wc-block-mini-cart__drawer',
  '[data-wp-interactive^="woocommerce/mini-cart"]',
];

async function woocommerceParts(pageContext: PageContext): Promise<CartParts> {
  const { page } = pageContext;
  const fragments = page.first('script[src*="cart-fragments"], script:contains("wc_cart_fragments_params")');
  return {
    selectors: [...MINI_CART, ...(fragments ? await fragmentSelectors(pageContext) : [])].filter(
      (selector) => page.all(selector).length > 0,
    ),
    cartTarget: targetOf(pageContext, scriptParameter(page, 'cart_url') ?? '/cart/'),
  };
}

/** Of versions 3, 4.0.2 and later, and the first of 4. */
const CART_ROUTES = ['common/cart/info', 'common/cart.info', 'common/cart%7Cinfo'];

/** The link to the cart page has the folder and the language, however the shop writes its URLs. */
function routeTarget(pageContext: PageContext, route: string): string | undefined {
  const { page, lookup } = pageContext;
  const link = page.first('a[href*="route=checkout/cart"]')?.attribs.href;
  if (link) return targetOf(pageContext, link.replace(/route=[^&]*/, `route=${route}`));
  const language = new URLSearchParams(splitTarget(lookup.target).query).get('language');
  const query = `route=${route}${language ? `&language=${encodeURIComponent(language)}` : ''}`;
  return targetOf(pageContext, `${page.first('base[href]')?.attribs.href ?? '/'}index.php?${query}`);
}

/** The route that renders the cart's button is used only if, for a guest, it says what the page says. */
async function opencartParts(pageContext: PageContext): Promise<CartParts> {
  const cartTarget = routeTarget(pageContext, 'checkout/cart');
  const selector = ['#header-cart', '#cart'].find((candidate) => pageContext.page.first(candidate));
  const shown = selector && pageContext.page.first(selector);
  for (const route of shown ? CART_ROUTES : []) {
    const src = routeTarget(pageContext, route);
    const answer = src && (await askAsGuest(pageContext, src));
    if (!selector || !shown || !src || !answer || answer.status !== 200) continue;
    const part = new ShopPage(answer.body);
    if (part.text !== textOf(shown)) continue;
    const include = { selector, src, replacesElement: part.first(selector) !== undefined };
    return { selectors: [selector], include, cartTarget };
  }
  return { selectors: [], cartTarget };
}

export async function findCartParts(pageContext: PageContext): Promise<CartParts> {
  const { software, cartSelectors } = pageContext.site.settings.shop;
  const found = await (software === 'opencart' ? opencartParts : woocommerceParts)(pageContext);
  const listed = cartSelectors.filter((selector) => pageContext.page.all(selector).length > 0);
  return { ...found, selectors: [...found.selectors, ...listed] };
}
