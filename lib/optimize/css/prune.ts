import type { AtRule, ChildNode, Container, Declaration, Node, Root, Rule } from 'postcss';
import { unescapeCss } from '@/lib/optimize/html/css-urls';
import { addWords, mentions } from '@/lib/optimize/plan/selector-names';
import { canMatch, namesIn, parseSelectors, type Selector } from './selectors';

/** At-rules that only group other rules. Every other at-rule, known or not, stays whole. */
const GROUPS = new Set(['media', 'supports', 'container', 'layer', 'scope', 'starting-style']);

export interface CssUsage {
  has(name: string): boolean;
  keepsSelector(selector: string): boolean;
  keepsAllKeyframes: boolean;
  keepsAllProperties: boolean;
}

const parsed = new WeakMap<Rule, Selector[]>();

function selectorsOf(rule: Rule): Selector[] {
  const selectors = parsed.get(rule) ?? parseSelectors(rule.selector);
  parsed.set(rule, selectors);
  return selectors;
}

function isGroup(node: ChildNode): node is AtRule & Container {
  return node.type === 'atrule' && node.nodes !== undefined && GROUPS.has(node.name.toLowerCase());
}

function isPrunable(container: Node['parent']): boolean {
  if (!container || container.type === 'root') return true;
  return (container.type === 'rule' || isGroup(container as AtRule)) && isPrunable(container.parent);
}

function keyframesName(node: ChildNode): string | undefined {
  const isKeyframes = node.type === 'atrule' && /^(?:-\w+-)?keyframes$/i.test(node.name);
  return isKeyframes ? `@${unescapeCss(node.params).replace(/["']/g, '').trim().toLowerCase()}` : undefined;
}

function propertyName({ prop }: Declaration): string {
  return `@${unescapeCss(prop).toLowerCase()}`;
}

/** The names whose presence in a page can change what `prune` keeps. */
export function vocabularyOf(container: Container): string[] {
  return (container.nodes ?? []).flatMap((node) => {
    if (node.type === 'decl') return node.prop.startsWith('--') ? propertyName(node) : [];
    if (node.type === 'rule') return [...selectorsOf(node).flatMap(namesIn), ...vocabularyOf(node)];
    return isGroup(node) ? vocabularyOf(node) : (keyframesName(node) ?? []);
  });
}

/** A copy of the container with other children. Parsed stylesheets are shared between jobs and never changed. */
function rebuilt<Parent extends Rule | AtRule | Root>(container: Parent, nodes: ChildNode[]): Parent {
  const shell = container.clone({ nodes: [] }) as Parent;
  shell.append(nodes);
  return shell;
}

function usedRule(rule: Rule, usage: CssUsage): ChildNode[] {
  const selectors = selectorsOf(rule);
  const used = selectors.filter(
    (selector) => canMatch(selector, usage.has) || usage.keepsSelector(selector.text),
  );
  if (used.length === 0) return [];
  const nodes = usedNodes(rule, usage);
  if (nodes.length === 0) return [];
  // Nested rules take their specificity from the whole list, so it can be shortened only when there are none.
  const shortens =
    nodes.every((node) => node.type === 'decl') &&
    selectors.every((selector) => selector.portable || used.includes(selector));
  return [rebuilt(rule, nodes).assign(shortens ? { selector: used.map(({ text }) => text).join(',') } : {})];
}

function usedNodes(container: Container, usage: CssUsage): ChildNode[] {
  return (container.nodes ?? []).flatMap((node): ChildNode[] => {
    if (node.type === 'comment') return [];
    if (node.type === 'rule') return usedRule(node, usage);
    if (!isGroup(node)) return [node.clone()];
    const nodes = usedNodes(node, usage);
    // An empty layer still takes its place in the order of layers.
    return nodes.length > 0 || node.name.toLowerCase() === 'layer' ? [rebuilt(node, nodes)] : [];
  });
}

function dropUnusedKeyframes(roots: Root[], usage: CssUsage): void {
  const words = new Set<string>();
  for (const root of roots)
    root.walkDecls(/animation|^--/i, ({ value }) => addWords(words, unescapeCss(value)));
  for (const root of roots) {
    root.walkAtRules((rule) => {
      const name = keyframesName(rule);
      if (name && !mentions(words, name) && !usage.has(name) && !usage.keepsSelector(name.slice(1)))
        rule.remove();
    });
  }
}

/** A custom property stays when the page or a script names it, or a declaration that stays does. */
function dropUnusedProperties(roots: Root[], usage: CssUsage): void {
  const words = new Set<string>();
  const unused = new Set<Declaration>();
  for (const root of roots) {
    root.walkAtRules(({ params }) => addWords(words, unescapeCss(params)));
    root.walkDecls((declaration) => {
      // Inside keyframes and unknown at-rules, everything stays.
      if (declaration.prop.startsWith('--') && isPrunable(declaration.parent)) unused.add(declaration);
      else addWords(words, unescapeCss(declaration.value));
    });
  }
  const isUsed = (name: string): boolean =>
    mentions(words, name) || usage.has(name) || usage.keepsSelector(name.slice(1));
  for (let before = Infinity; unused.size < before;) {
    before = unused.size;
    // Properties are mostly built on earlier ones, so going backwards finds a whole chain in one pass.
    for (const declaration of [...unused].reverse()) {
      if (isUsed(propertyName(declaration)) && unused.delete(declaration))
        addWords(words, unescapeCss(declaration.value));
    }
  }
  for (const declaration of unused) declaration.remove();
}

/** The CSS of each stylesheet that a page can use. Media queries and font faces are never evaluated. */
export function prune(stylesheets: Root[], usage: CssUsage): string[] {
  const roots = stylesheets.map((stylesheet) => rebuilt(stylesheet, usedNodes(stylesheet, usage)));
  if (!usage.keepsAllKeyframes) dropUnusedKeyframes(roots, usage);
  if (!usage.keepsAllProperties) dropUnusedProperties(roots, usage);
  return roots.map((root) => root.toString());
}
