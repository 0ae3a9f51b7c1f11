import { Parser } from 'htmlparser2';
import { type Fields, fieldValue, mediaType } from '@/lib/cache/http/fields';
import { isHtml } from '@/lib/cache/http/kinds';

/** One response to a page's URL, with its body decoded. */
export interface Render {
  status: number;
  fields: Fields;
  body: Buffer;
}

export interface OutlineElement {
  parent: string | undefined;
  /** Its ID or first class. */
  selector: string | undefined;
  name: string;
  /** It is one of a list, such as a product's card. */
  item: boolean;
  attributes: Record<string, string>;
  /** Where its markup starts and ends in the page. */
  start: number;
  end: number;
}

export interface Fact {
  /** The path of its element, or a name from `RESPONSE_PLACES`. */
  at: string;
  value: string;
}

/** A response as a flat set of facts, each under a key that says where it stands. */
export interface Outline {
  facts: Map<string, Fact>;
  /** By path of tags and positions. Classes and IDs are not in it, since they can be random. */
  elements: Map<string, OutlineElement>;
  /** Elements nest more than `MAX_DEPTH` deep, and the page was read only that far. */
  cutOff?: true;
}

/** When one of these differs, the bodies say no more. */
export const RESPONSE_PLACES = ['the status', 'the Location header', 'the Content-Type header'] as const;

/** Deeper elements count as part of their ancestor, which bounds the length of a path. */
const MAX_PATH_DEPTH = 48;
export const MAX_DEPTH = 512;
const PLAIN_NAME = /^[a-z_][\w-]{0,59}$/i;
const UNSEEN = new Set(['script', 'style', 'template']);

function selectorOf({ id = '', class: classes = '' }: Record<string, string>): string | undefined {
  const first = classes.split(/\s+/).find((name) => PLAIN_NAME.test(name));
  // A number in an ID is usually a record's, and would name another element on each page.
  return PLAIN_NAME.test(id) && !/\d/.test(id) ? `#${id}` : first && `.${first}`;
}

interface Open {
  path: string;
  element?: OutlineElement;
  counts: Map<string, number>;
  /** The latest child with each tag and selector. */
  alike: Map<string, OutlineElement>;
}

function readHtml(html: string, outline: Outline): void {
  const { facts, elements } = outline;
  const opened = (path: string, element?: OutlineElement): Open => ({
    path,
    element,
    counts: new Map(),
    alike: new Map(),
  });
  const root = opened('');
  const open: Open[] = [];
  const add = (at: string, part: string, value: string): void => {
    const known = facts.get(at + part);
    if (known) known.value += value;
    else facts.set(at + part, { at, value });
  };
  const parser: Parser = new Parser({
    onopentag(name, attributes): void {
      const parent = open.at(-1) ?? root;
      if (open.length >= MAX_DEPTH) {
        outline.cutOff = true;
        return parser.pause();
      }
      let { path } = parent;
      let element: OutlineElement | undefined;
      if (open.length < MAX_PATH_DEPTH) {
        const position = (parent.counts.get(name) ?? 0) + 1;
        parent.counts.set(name, position);
        path += `/${name}[${position}]`;
        const selector = selectorOf(attributes);
        const sibling = selector === undefined ? undefined : parent.alike.get(name + selector);
        const item = sibling !== undefined || name === 'li' || name === 'article';
        const span = { start: parser.startIndex, end: html.length };
        element = {
          parent: parent === root ? undefined : parent.path,
          selector,
          name,
          item,
          attributes,
          ...span,
        };
        if (sibling) sibling.item = true;
        if (selector) parent.alike.set(name + selector, element);
        elements.set(path, element);
      }
      add(path, '<', name);
      for (const [attribute, value] of Object.entries(attributes)) add(path, `@${attribute}`, ` ${value}`);
      open.push(opened(path, element));
    },
    ontext: (text) => add((open.at(-1) ?? root).path, '#', text),
    onclosetag(): void {
      const { element } = open.pop() ?? root;
      if (element) element.end = parser.endIndex + 1;
      // Words on either side of a child are not one word.
      add((open.at(-1) ?? root).path, '#', ' ');
    },
  });
  parser.end(html);
}

/** Bytes are compared as they are, so the page's character set plays no part. Comments are left out. */
export function outlineOf({ status, fields, body }: Render): Outline {
  const outline: Outline = { facts: new Map(), elements: new Map() };
  const type = mediaType(fields);
  const values = [String(status), fieldValue(fields, 'location') ?? '', type];
  RESPONSE_PLACES.forEach((at, index) => outline.facts.set(at, { at, value: values[index] ?? '' }));
  if (isHtml(type)) readHtml(body.toString('latin1'), outline);
  else outline.facts.set('#', { at: '', value: body.toString('latin1') });
  return outline;
}

/** For a page that has been decoded, so that its text can be shown. */
export function outlineOfHtml(html: string): Outline {
  const outline: Outline = { facts: new Map(), elements: new Map() };
  readHtml(html, outline);
  return outline;
}

/** What a reader sees of a page. */
export function visibleText({ facts, elements }: Outline): string {
  return [...facts]
    .filter(([key, { at }]) => key.endsWith('#') && !UNSEEN.has(elements.get(at)?.name ?? ''))
    .map(([, { value }]) => value)
    .join(' ')
    .replace(/\s+/g, ' ');
}
