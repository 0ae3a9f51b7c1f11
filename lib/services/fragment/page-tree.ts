import { Parser } from 'htmlparser2';
import { ProblemError } from '@/lib/contracts/api/problem';
import { MAX_DEPTH, type Outline, type OutlineElement, outlineOfHtml } from '@/lib/key-checks/outline';

/** The key checks' outline of a page as a tree, less what a refresh could not change. */

export interface PageNode extends Pick<OutlineElement, 'name' | 'attributes' | 'start' | 'end'> {
  /** Its key in the outline. */
  path: string;
  parent?: PageNode;
  children: PageNode[];
}

export interface PageTree {
  html: string;
  outline: Outline;
  body: PageNode;
  /** The inline scripts' code, joined. */
  scripts: string;
}

const PLAIN_NAME = /^[a-z_][\w-]{0,79}$/i;
const LANDMARKS = new Set(['header', 'nav', 'main', 'aside', 'footer', 'form']);
/** A refresh changes nothing that these do. */
const SKIPPED = new Set(['script', 'style', 'noscript', 'template', 'title', 'meta', 'link', 'base']);
/** The markup may leave these out, and the browser makes them anyway. */
const FRAME = new Set(['html', 'head', 'body']);

export function treeOf(html: string): PageTree {
  const outline = outlineOfHtml(html);
  if (outline.cutOff)
    throw new ProblemError(422, `The page's elements are nested more than ${MAX_DEPTH} deep.`);
  const body: PageNode = { name: 'body', path: '', attributes: {}, children: [], start: 0, end: 0 };
  const nodes = new Map<string | undefined, PageNode>([[undefined, body]]);
  let scripts = '';
  for (const [path, { name, attributes, start, end, parent: parentPath }] of outline.elements) {
    const parent = nodes.get(parentPath);
    if (!parent) continue;
    const node: PageNode = { name, attributes, start, end, path, parent, children: [] };
    if (name === 'body') Object.assign(body, { attributes, path });
    if (name === 'script') scripts += outline.facts.get(`${path}#`)?.value.trim() ?? '';
    if (SKIPPED.has(name)) continue;
    nodes.set(path, FRAME.has(name) ? parent : node);
    if (!FRAME.has(name)) parent.children.push(node);
  }
  return { html, outline, body, scripts };
}

/** What a reader sees of an element. */
export function textOf({ html }: PageTree, { start, end }: PageNode): string {
  let [text, skipping] = ['', 0];
  const atTag = (name: string, step: number): void => {
    if (SKIPPED.has(name)) skipping += step;
    text += ' ';
  };
  new Parser({
    onopentagname: (name) => atTag(name, 1),
    onclosetag: (name) => atTag(name, -1),
    ontext: (run) => void (text += skipping > 0 ? '' : run),
  }).end(html.slice(start, end));
  return text;
}

export function descendants(node: PageNode, found: PageNode[] = []): PageNode[] {
  for (const child of node.children) {
    found.push(child);
    descendants(child, found);
  }
  return found;
}

/** The element and its ancestors below the body, innermost first. */
export function lineage(node: PageNode): PageNode[] {
  const line: PageNode[] = [];
  for (let at: PageNode = node; at.parent; at = at.parent) line.push(at);
  return line;
}

/** The selectors that could name an element, the most telling first. None needs escaping. */
export function selectorsOf({ name, attributes }: PageNode): string[] {
  const { id = '', name: fieldName = '', class: classes = '' } = attributes;
  return [
    PLAIN_NAME.test(id) && `#${id}`,
    PLAIN_NAME.test(name) && PLAIN_NAME.test(fieldName) && `${name}[name="${fieldName}"]`,
    ...new Set(classes.split(/\s+/).map((one) => PLAIN_NAME.test(one) && `.${one}`)),
    LANDMARKS.has(name) && name,
  ].filter((selector) => selector !== false);
}

export function labelOf(node: PageNode): string {
  return selectorsOf(node)[0] ?? node.name;
}

export function groupBy(nodes: PageNode[], keysOf: (node: PageNode) => string[]): Map<string, PageNode[]> {
  const groups = new Map<string, PageNode[]>();
  for (const node of nodes) {
    for (const key of keysOf(node)) {
      if (!groups.has(key)) groups.set(key, []);
      groups.get(key)?.push(node);
    }
  }
  return groups;
}
