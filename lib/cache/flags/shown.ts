import { Parser } from 'htmlparser2';
import { MAX_HTML_DEPTH } from '@/lib/cache/http/kinds';
import type { Application } from '@/lib/contracts/settings/applications';
import { splitTarget } from '@/lib/contracts/text/url';

/** Flags for what a page shows, read from the whole of its markup. They let an edit spare the other pages. */

/** A page that shows more posts than this has `shows:many`, which every edit of a post expires. */
const MAX_SHOWN = 100;

type Attributes = Record<string, string | undefined>;

/** Returns false when the page is nested too deeply to be read to its end. */
export function eachElement(html: string, visit: (name: string, attributes: Attributes) => void): boolean {
  let depth = 0;
  const parser = new Parser({
    onopentag(name, attributes): void {
      if (++depth > MAX_HTML_DEPTH) parser.pause();
      else visit(name, attributes);
    },
    onclosetag: () => void depth--,
  });
  parser.write(html);
  return depth <= MAX_HTML_DEPTH;
}

/** Lists whose entries carry no IDs, and lists that a post can join by being published. */
const LIST_FLAGS = new Map([
  ['wp-block-latest-posts', 'list:post'],
  ['widget_recent_entries', 'list:post'],
  ['product_list_widget', 'list:product'],
  ['wp-block-query', 'loop:post'],
  ['post-navigation', 'loop:post'],
  ['wp-block-post-navigation-link', 'loop:post'],
]);
const PRODUCT_LISTS = ['products', 'wc-block-grid', 'wp-block-woocommerce-product-collection'];

function wordpressFlags(html: string): string[] {
  const ids = new Set<string>();
  const flags = new Set<string>();
  let isProduct = false;
  const whole = eachElement(html, (name, attributes) => {
    const classes = attributes.class?.split(/\s+/) ?? [];
    if (name === 'body') isProduct = classes.includes('single-product');
    for (const token of [...classes, `post-${attributes['data-product_id'] ?? ''}`]) {
      if (/^post-\d{1,15}$/.test(token)) ids.add(token.slice('post-'.length));
      const list = LIST_FLAGS.get(token);
      if (list) flags.add(list);
      // A shortcode that lists no product yet leaves only its wrapper.
      const lists =
        PRODUCT_LISTS.includes(token) || (token.startsWith('columns-') && classes.includes('woocommerce'));
      // A product's own page has related ones, which are known by their IDs.
      if (lists && !isProduct) flags.add('list:product');
    }
  });
  return [...flags, ...(whole && ids.size <= MAX_SHOWN ? [...ids] : ['many']).map((id) => `shows:${id}`)];
}

function opencartFlags(html: string, target: string): string[] {
  const inputs: Attributes[] = [];
  let isLogin = false;
  eachElement(html, (name, attributes) => {
    if (name === 'input' && attributes.name === 'product_id') inputs.push(attributes);
    if (name === 'form' && attributes.action?.includes('route=common/login')) isLogin = true;
  });
  // In version 4 the cards of other products have such an input too.
  const own =
    inputs.find(({ id }) => id === 'input-product-id') ?? (inputs.length === 1 ? inputs[0] : undefined);
  const id = own?.value ?? new URLSearchParams(splitTarget(target).query).get('product_id') ?? '';
  return [...(/^\d{1,15}$/.test(id) ? [`product:${id}`] : []), ...(isLogin ? ['admin-login'] : [])];
}

export function shownFlags(application: Application, target: string, html: Buffer): string[] {
  const text = html.toString('latin1');
  return application === 'wordpress' ? wordpressFlags(text) : opencartFlags(text, target);
}
