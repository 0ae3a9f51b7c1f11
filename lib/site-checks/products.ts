import { z } from 'zod';
import { digest } from '@/lib/cache/digest';
import { postChange, siteChange } from '@/lib/cache/edits/change';
import { restList } from './rest';
import { type Check, isDue, postpone, UNANSWERED_MS } from './state';

/**
 * WooCommerce saves a product when its sale begins or ends, and when an order changes its managed stock. So the
 * products' dates say what has changed, and nothing that a guest sent has to be believed.
 */

const FEW = 10;
const MANY = 100;
/** Of `MANY` products each. A change to any other product counts as one that lists show. */
const CARD_PAGES = 10;
const CARD_FIELDS =
  'id,name,permalink,short_description,price_html,prices,on_sale,is_in_stock,average_rating,images,categories,tags';
/** Dates are whole seconds, so a product that changed more recently than this may change again under the same one. */
const SETTLED_MS = 2000;
const ALL_PRODUCTS_EVERY_MS = 300_000;

const productSchema = z.object({
  id: z.int(),
  link: z.string().optional(),
  modified_gmt: z.string().transform((text) => Date.parse(`${text}Z`)),
});
type Product = z.infer<typeof productSchema>;

function lastModified(check: Check, count: number): Promise<{ items: Product[]; date: number } | undefined> {
  return restList(
    check,
    `/wp/v2/product&orderby=modified&per_page=${count}&_fields=id,link,modified_gmt`,
    productSchema,
  );
}

async function readCards(check: Check, query: string): Promise<Record<string, string>> {
  const route = `/wc/store/v1/products&per_page=${MANY}&${query}&_fields=${CARD_FIELDS}`;
  const cards = await restList(check, route, z.looseObject({ id: z.int() }));
  return Object.fromEntries(
    cards?.items.map((card) => [card.id, digest(JSON.stringify(card)).slice(0, 10)]) ?? [],
  );
}

/** One page a check, those that sell best first. */
async function moreCards(check: Check): Promise<Record<string, string>> {
  const { state } = check;
  if (state.cardPages >= CARD_PAGES) return {};
  const cards = await readCards(check, `orderby=popularity&page=${state.cardPages + 1}`);
  state.cardPages = Object.keys(cards).length < MANY ? CARD_PAGES : state.cardPages + 1;
  return cards;
}

async function purgeProducts(check: Check, changed: Product[], originNow: number): Promise<void> {
  const { state } = check;
  const cards = await readCards(check, `include=${changed.map(({ id }) => id).join(',')}`);
  const [inLists, onPage]: [number[], number[]] = [[], []];
  for (const { id, modified_gmt: modified } of changed) {
    const sameCard = cards[id] !== undefined && cards[id] === state.cards[id];
    const saved = await check.isPurged(id, Date.now() - (originNow - modified) - 1000);
    if (!saved && !sameCard) inLists.push(id);
    // Whole seconds cannot tell whether an order came just before a save or just after it.
    else if (!saved || state.ordered) onPage.push(id);
  }
  if (inLists.length > 0)
    await check.purge(postChange('Changed in WooCommerce', { ids: inLists, type: 'product', listed: false }));
  if (onPage.length > 0) {
    const cause = `Stock or details changed in WooCommerce: product ${onPage.join(', ')}`;
    await check.purge({ cause, expired: onPage.map((id) => `post:${id}`) });
  }
  const stale = new Set(changed.map(({ id }) => String(id)));
  const kept = Object.entries(state.cards).filter(([id]) => !stale.has(id));
  state.cards = Object.fromEntries([
    ...(kept.length < 2 * CARD_PAGES * MANY ? kept : []),
    ...Object.entries(cards),
  ]);
}

/** Without the dates, any product's stock may have changed. */
async function purgeAllProducts(check: Check): Promise<void> {
  if (!check.state.ordered || !isDue(check, 'allProducts')) return;
  await check.purge({
    cause: 'An order in WooCommerce, whose REST API is closed',
    expired: ['type:product'],
  });
  check.state.ordered = false;
  postpone(check, 'allProducts', ALL_PRODUCTS_EVERY_MS);
}

export async function checkProducts(check: Check): Promise<void> {
  const { state, origin } = check;
  if (!isDue(check, 'products')) return purgeAllProducts(check);
  // Cards are read before dates, so that the card of a product with no new date is from before any change.
  const known = state.modified !== undefined;
  let cards = known ? await moreCards(check) : {};
  let latest = await lastModified(check, FEW);
  if (origin.hasPlugin) return;
  if (!latest) {
    postpone(check, 'products', UNANSWERED_MS);
    return purgeAllProducts(check);
  }
  const { date } = latest;
  // A date in the future comes from an import, and would count as a change for ever.
  const real = ({ modified_gmt: time }: Product): boolean => time < date + 60_000;
  const newest = Math.max(0, ...latest.items.filter(real).map((product) => product.modified_gmt));
  const since = state.modified ?? (state.ordered ? date - 60_000 : newest);
  const isChanged = (product: Product): boolean => product.modified_gmt > since;
  if (latest.items.length === FEW && latest.items.every(isChanged))
    latest = (await lastModified(check, MANY)) ?? latest;
  const changed = latest.items.filter(real).filter(isChanged);

  if (changed.length === MANY) {
    await check.purge(siteChange(`Changed in WooCommerce: ${MANY} products or more`));
    [state.cards, state.cardPages, cards] = [{}, 0, {}];
  } else if (changed.length > 0) await purgeProducts(check, changed, date);
  const fresh = Object.entries(cards).filter(([id]) => !changed.some((product) => String(product.id) === id));
  state.cards = { ...Object.fromEntries(fresh), ...state.cards };
  state.modified = Math.max(
    since,
    ...changed.map((product) => Math.min(product.modified_gmt, date - SETTLED_MS)),
  );
  state.ordered = false;
  const link = latest.items[0]?.link;
  const url = link !== undefined && URL.canParse(link) ? new URL(link) : undefined;
  state.productTarget = url && url.pathname + url.search;
  // The first order may come before the next check, and needs the cards.
  if (!known) await checkProducts(check);
}
