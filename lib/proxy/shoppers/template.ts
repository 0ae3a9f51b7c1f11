import { digest } from '@/lib/cache/digest';
import type { Entry } from '@/lib/cache/entry';
import { type Part, wholeBody } from '@/lib/cache/esi/parse';
import type { Reason } from '@/lib/contracts/reasons/cache';
import { isRewritable, remembered } from '@/lib/proxy/esi/refresh';
import { scriptElement } from '@/lib/proxy/esi/refresh-script';
import { storedTemplate, type Template } from '@/lib/proxy/esi/template';
import type { Site } from '@/lib/proxy/sites/site';
import { precompress } from '@/lib/store/deflate';
import { isRewritten, plainOf } from '@/lib/store/plain';
import type { CartParts } from './cart-parts';
import { ShopPage } from './page';

/** Puts an include in the place of the guests' cart. Nothing when that place cannot be found. */
function withInclude(parts: Part[], html: Buffer, include: CartParts['include']): Part[] | undefined {
  if (!include) return parts;
  const element = new ShopPage(html).first(include.selector);
  const [first, last] = include.replacesElement
    ? [element, element]
    : [element?.firstChild, element?.lastChild];
  const [start, end] = [first?.startIndex ?? -1, (last?.endIndex ?? -1) + 1];
  const index = parts.findIndex((part) => !('src' in part) && part.start <= start && end <= part.end);
  const around = parts[index];
  if (!around || 'src' in around) return undefined;
  // While the origin is down, the catalogue is still of use without the cart's button.
  const cart = { src: include.src, optional: true };
  return parts.toSpliced(index, 1, { start: around.start, end: start }, cart, {
    start: end,
    end: around.end,
  });
}

async function make(
  site: Site,
  entry: Entry,
  { include }: CartParts,
  files: readonly string[],
): Promise<Template | Reason> {
  const { head, bodies } = entry;
  const html = plainOf(bodies);
  const rewritable = isRewritable(head);
  if (!rewritable) return include || (head.verbatim && !head.parts) ? 'refresh-unfit' : storedTemplate(entry);
  const options = {
    'data-wake': isRewritten(bodies) ? '' : undefined,
    'data-prefetch': files.length > 0 ? files.join(' ') : undefined,
    // With no cookie to tell, a cart that holds something links to it.
    'data-prefetch-if': files.length > 0 && include ? `${include.selector} a[href]` : undefined,
  };
  const needsScript = Object.values(options).some((value) => value !== undefined);
  const script = needsScript ? scriptElement(site, { fields: head.fields, html }, 'shopper', options) : '';
  const body = Buffer.concat([html, Buffer.from(script, 'latin1')]);
  const parts = withInclude(head.parts ?? wholeBody(html), html, include);
  if (!parts) return 'cart-not-refreshed';
  const whole = [...parts, { start: html.length, end: body.length }];
  return { target: head.target, digest: digest(body), ...(await precompress(whole, body)) };
}

/** The page as guests get it, optimised or not, with the shopper's cart and a script that lets the shop's own scripts run at once. */
export function shopperTemplate(
  site: Site,
  entry: Entry,
  parts: CartParts,
  files: readonly string[],
): Promise<Template | Reason> {
  return remembered(site, entry, `shopper ${digest(files.join())}`, () => make(site, entry, parts, files));
}
