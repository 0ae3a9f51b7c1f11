import { digest } from '@/lib/cache/digest';
import { type Fields, fieldLines, fieldValue } from '@/lib/cache/http/fields';
import type { StylesheetReason } from '@/lib/contracts/reasons/optimizer';
import { MAX_PAGE_BYTES, Unoptimizable } from '@/lib/optimize/plan/plan';
import { addWords, type PageNames, typeName } from '@/lib/optimize/plan/selector-names';
import { resolve } from './addresses';
import { isAsciiCompatible } from './charset';
import { cssUrls } from './css-urls';
import { type Element, parsePage, type SourceRange } from './elements';

/** A page as the origin sent it. */
export interface HtmlPage {
  url: URL;
  fields: Fields;
  html: Buffer;
}

/** A `link`, or a `style` that is large enough to be worth pruning, under a URL made from its content. */
export interface StylesheetLink {
  element: Element;
  url: URL;
  media?: string;
  id?: string;
  /** Why it cannot be inlined, when the markup alone shows that. */
  obstacle?: StylesheetReason;
}

/** All that the optimiser needs to know of a page's markup, from one pass over it. */
export interface PageOutline extends PageNames {
  url: URL;
  /** What its relative URLs resolve against. */
  base: URL;
  charset: string;
  /** Those that the browser loads, in order. */
  elements: Element[];
  /** It is a whole page, and not a piece that a script puts into one. */
  isDocument: boolean;
  /** Where new elements of the head go: after its first meta tags, and before any stylesheet or script. */
  headOffset: number;
  declaration?: SourceRange;
  /** The classes of `html` and `body`. */
  rootNames: ReadonlySet<string>;
  stylesheets: StylesheetLink[];
  /** Hints that fetch a file up front. */
  preloads: { element: Element; url: URL }[];
  scripts: URL[];
  /** Each Content-Security-Policy in force, from headers and meta tags. */
  policies: string[];
}

/** Attributes from which scripts and frameworks take code or class names. */
const SCRIPT_ATTRIBUTE = /^(?:on|data-|x-|v-|ng-|hx-|wire:|[:@[_])/;
const SWITCHABLE = ['title', 'disabled', 'onload', 'onerror'];

export function relationsOf({ name, attributes }: Element): string[] {
  return name === 'link' ? (attributes.rel ?? '').toLowerCase().split(/\s+/) : [];
}

function obstacleOf(element: Element, isOwnHost: boolean): StylesheetReason | undefined {
  const { attributes } = element;
  if (relationsOf(element).includes('alternate') || SWITCHABLE.some((name) => name in attributes))
    return 'scripted';
  if (attributes.integrity) return 'integrity';
  if (!/^(?:text\/css.*)?$/i.test(attributes.type?.trim() ?? '')) return 'unreadable';
  return isOwnHost ? undefined : 'other-host';
}

/** A smaller one would save little, and its content would split templates. */
const LARGE_STYLE_LENGTH = 30_000;
/** Other attributes show that a script looks after the element. Gatsby's two only say where its CSS came from. */
const PLAIN_STYLE_ATTRIBUTES = ['id', 'class', 'media', 'type', 'nonce', 'data-href', 'data-identity'];

function largeStyleOf(element: Element, url: URL, base: URL): StylesheetLink | undefined {
  const { name, attributes, text = '', close } = element;
  if (name !== 'style' || text.length < LARGE_STYLE_LENGTH || close === undefined) return undefined;
  const isPlain = Object.keys(attributes).every((one) => PLAIN_STYLE_ATTRIBUTES.includes(one));
  if (!isPlain || obstacleOf(element, base.host === url.host)) return undefined;
  const hasRelativeUrls = cssUrls(text).some(({ href }) => !/^(?:[/#]|\w+:)/.test(href));
  const file = new URL(`${hasRelativeUrls ? '' : '/'}inline-style-${digest(text)}.css`, base);
  return { element, url: file, media: attributes.media, id: attributes.id };
}

function collectNames(elements: Element[]): PageNames {
  // The browser makes these elements even when the markup leaves them out.
  const names = new Set(['html', 'head', 'body']);
  const [scriptWords, styleWords] = [new Set<string>(), new Set<string>()];
  for (const { name, attributes, text } of elements) {
    names.add(name.toLowerCase());
    if (name === 'tr') names.add('tbody');
    if (name === 'col') names.add('colgroup');
    for (const [attribute, value = ''] of Object.entries(attributes)) {
      if (attribute === 'class')
        for (const one of value.toLowerCase().split(/[ \t\n\f\r]+/)) names.add(`.${one}`);
      else if (attribute === 'id' && name !== 'link') names.add(`#${value.toLowerCase()}`);
      else if (attribute === 'type') names.add(typeName(value));
      else if (attribute === 'style') addWords(styleWords, value);
      else if (SCRIPT_ATTRIBUTE.test(attribute)) addWords(scriptWords, value);
      else if (value.includes('var(')) addWords(styleWords, value);
    }
    // JSON-LD repeats the article's prose, and no script takes a class from it.
    if (text && attributes.type !== 'application/ld+json')
      addWords(name === 'style' ? styleWords : scriptWords, text);
  }
  return { names, scriptWords, styleWords };
}

function headOffsetOf(live: Element[], length: number): number {
  const index = live.findIndex(({ name }) => !['html', 'head', 'meta', 'title', 'base'].includes(name));
  const [last, next] = [index < 0 ? live.at(-1) : live[index - 1], live[index]];
  if (next && (!last || ['script', 'link', 'style'].includes(next.name))) return next.start;
  return last?.name === 'title' ? (last.close ?? last.start) : (last?.end ?? length);
}

export function outlineOf({ url, fields, html }: HtmlPage): PageOutline {
  if (html.length > MAX_PAGE_BYTES) throw new Unoptimizable('too-large');
  const { elements, charset, declaration, hasDoctype } = parsePage(html, fieldValue(fields, 'content-type'));
  if (!isAsciiCompatible(charset)) throw new Unoptimizable('charset');
  const live = elements.filter((element) => !element.inert);
  const base =
    resolve(
      live.find(({ name, attributes }) => name === 'base' && 'href' in attributes)?.attributes.href,
      url,
    ) ?? url;
  const policies = fieldLines(fields, 'content-security-policy').flatMap((line) => line.split(','));
  const rootNames = collectNames(live.filter(({ name }) => name === 'html' || name === 'body')).names;
  const outline: PageOutline = {
    url,
    base,
    elements: live,
    isDocument: hasDoctype || live.some(({ name }) => name === 'html' || name === 'head' || name === 'body'),
    headOffset: headOffsetOf(live, html.length),
    rootNames,
    charset,
    declaration,
    stylesheets: [],
    preloads: [],
    scripts: [],
    policies,
    ...collectNames(elements),
  };

  for (const element of live) {
    const { name, attributes } = element;
    if (name === 'meta' && attributes['http-equiv']?.toLowerCase() === 'content-security-policy')
      policies.push(attributes.content ?? '');
    const style = largeStyleOf(element, url, base);
    if (style) outline.stylesheets.push(style);
    const file =
      name === 'script' || name === 'link' ? resolve(attributes.src ?? attributes.href, base) : undefined;
    if (!file) continue;
    const relations = relationsOf(element);
    if (name === 'script') outline.scripts.push(file);
    else if (relations.includes('stylesheet')) {
      // Inlined CSS names files by path, which a base on another host would send there.
      const isOwnHost = file.host === url.host && base.host === url.host;
      outline.stylesheets.push({
        element,
        url: file,
        media: attributes.media,
        id: attributes.id,
        obstacle: obstacleOf(element, isOwnHost),
      });
    } else if (relations.includes('preload') && !('onload' in attributes)) {
      outline.preloads.push({ element, url: file });
    }
  }
  return outline;
}
