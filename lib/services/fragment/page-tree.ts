import { Parser } from 'htmlparser2';
import { digest } from '@/lib/cache/digest';
import { ProblemError } from '@/lib/contracts/api/problem';

/** An element, as far as a refresh could change it. */
export interface PageNode {
  name: string;
  attributes: Record<string, string>;
  parent?: PageNode;
  children: PageNode[];
  /** Its elements and its runs of text, in order. */
  content: (PageNode | string)[];
  /** Of everything in it. */
  digest: string;
}

export interface PageTree {
  body: PageNode;
  /** The inline scripts' code, joined. */
  scripts: string;
}

const MAX_DEPTH = 512;
/** A refresh changes nothing that these do. */
const SKIPPED = new Set(['script', 'style', 'noscript', 'template', 'title', 'meta', 'link', 'base']);
/** The markup may leave these out, and the browser makes them anyway. */
const FRAME = new Set(['html', 'head', 'body']);

function nodeOf(name: string, attributes: PageNode['attributes'], parent?: PageNode): PageNode {
  return { name, attributes, parent, children: [], content: [], digest: '' };
}

export function ownText({ content }: PageNode): string {
  return content
    .filter((item) => typeof item === 'string')
    .join('')
    .replace(/\s+/g, ' ')
    .trim();
}

export function textOf({ content }: PageNode): string {
  return content.map((item) => (typeof item === 'string' ? item : ` ${textOf(item)} `)).join('');
}

export function attributeText({ attributes }: PageNode): string {
  return JSON.stringify(Object.entries(attributes).sort());
}

export function descendants(node: PageNode, found: PageNode[] = []): PageNode[] {
  for (const child of node.children) {
    found.push(child);
    descendants(child, found);
  }
  return found;
}

function computeDigest(node: PageNode): void {
  const inner = node.children.map((child) => child.digest);
  node.digest = digest([node.name, attributeText(node), ownText(node), ...inner].join('\n'));
}

export function treeOf(html: string): PageTree {
  const body = nodeOf('body', {});
  const open: string[] = [];
  let [current, skipping, scripts] = [body, 0, ''];
  new Parser({
    onopentag(name, attributes): void {
      if (open.push(name) > MAX_DEPTH)
        throw new ProblemError(422, `The page's elements are nested more than ${MAX_DEPTH} deep.`);
      if (skipping > 0 || SKIPPED.has(name)) return void skipping++;
      if (name === 'body') body.attributes = attributes;
      if (FRAME.has(name)) return;
      const node = nodeOf(name, attributes, current);
      current.children.push(node);
      current.content.push(node);
      current = node;
    },
    ontext(text): void {
      if (skipping === 0) current.content.push(text);
      else if (open.at(-1) === 'script') scripts += text;
    },
    onclosetag(name): void {
      open.pop();
      if (skipping > 0) return void skipping--;
      if (FRAME.has(name)) return;
      computeDigest(current);
      current = current.parent ?? body;
    },
  }).end(html);
  computeDigest(body);
  return { body, scripts };
}
