import { Parser } from 'htmlparser2';
import { resolveUrl } from '@/lib/preload/url-filter';
import { MAX_TARGET_LENGTH } from '@/lib/text/sql';
import { variationQueries } from './variations';

export interface PageLink {
  url: string;
  /** `script` is an anchor whose click a script takes over, and `choice` is where a menu's option leads. */
  from: 'anchor' | 'script' | 'choice' | 'variation';
  /** The markup says that it leads to another page of the same thing. */
  paging?: boolean;
}

type Attributes = Record<string, string>;

interface Form {
  attributes: Attributes;
  hidden: [string, string][];
  choices: [string, string][];
}

const MAX_LINKS = 5000;
const MAX_CHOICES = 50;
const MAX_HIDDEN_FIELDS = 20;
const SCRIPT_ATTRIBUTES = ['data-method', 'data-turbo-method', 'data-remote', 'hx-post', 'hx-delete'];

function isScripted(href: string, attributes: Attributes, inForm: boolean): boolean {
  // A switcher's "EUR" or "en-gb" is a value for its form, and no address.
  if (/^[A-Z]{3}$/.test(href) || (inForm && /^[\w-]+$/.test(href))) return true;
  if (/\{\{|\$\{/.test(href) || SCRIPT_ATTRIBUTES.some((name) => name in attributes)) return true;
  return /return\s+(?:false|!1)|preventDefault/.test(attributes.onclick ?? '');
}

/** What a GET form asks for when one of its menus is changed. */
function submissions({ attributes, hidden, choices }: Form, pageUrl: string): string[] {
  if ((attributes.method ?? 'get').toLowerCase() !== 'get') return [];
  const [action] = (attributes.action || pageUrl).split(/[?#]/);
  return choices.map((choice) => `${action}?${new URLSearchParams([choice, ...hidden]).toString()}`);
}

/** The links of a page that a crawler may look at, as full URLs. */
export function readLinks(html: string, pageUrl: string): PageLink[] {
  const found: PageLink[] = [];
  let base: string | undefined;
  let form: Form | undefined;
  let menu: string | undefined;
  const add = (link: PageLink): void => void (found.length < MAX_LINKS && found.push(link));

  function readAnchor(name: string, attributes: Attributes): void {
    const { href, rel = '', class: classes = '', download } = attributes;
    if (href === undefined) return;
    if (name === 'base') base ??= resolveUrl(href, pageUrl)?.href;
    const relations = rel.toLowerCase().split(/\s+/);
    const next = relations.includes('next');
    const followable = name === 'a' || name === 'area' || (name === 'link' && next);
    if (!followable || download !== undefined || relations.includes('nofollow')) return;
    const url = href.trim();
    if (url === '' || url.startsWith('#')) return;
    const from = isScripted(url, attributes, form !== undefined) ? 'script' : 'anchor';
    add({ url, from, paging: next || classes.includes('page-numbers') });
  }

  function readOption({ value = '', selected, disabled }: Attributes): void {
    if (value === '' || (selected ?? disabled) !== undefined) return;
    if (value.includes('?')) add({ url: value, from: 'choice' });
    else if (form && menu && form.choices.length < MAX_CHOICES) form.choices.push([menu, value]);
  }

  new Parser({
    onopentag(name, attributes) {
      const { type, name: field, value = '', 'data-product_variations': variations } = attributes;
      for (const query of variations ? variationQueries(variations) : [])
        add({ url: `${pageUrl}${pageUrl.includes('?') ? '&' : '?'}${query}`, from: 'variation' });
      if (name === 'form') form = { attributes, hidden: [], choices: [] };
      else if (name === 'select') menu = field;
      else if (name === 'option') readOption(attributes);
      else if (name !== 'input') readAnchor(name, attributes);
      else if (field && type?.toLowerCase() === 'hidden' && form && form.hidden.length < MAX_HIDDEN_FIELDS)
        form.hidden.push([field, value.slice(0, MAX_TARGET_LENGTH)]);
    },
    onclosetag(name) {
      if (name !== 'form' || !form) return;
      for (const url of submissions(form, pageUrl)) add({ url, from: 'choice' });
      form = undefined;
    },
  }).end(html);
  return found.flatMap((link) => {
    const url = resolveUrl(link.url, base ?? pageUrl);
    return url ? [{ ...link, url: url.href }] : [];
  });
}
