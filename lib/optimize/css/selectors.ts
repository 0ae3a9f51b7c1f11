import parser from 'postcss-selector-parser';
import { unescapeCss } from '@/lib/optimize/html/css-urls';
import { typeName } from '@/lib/optimize/plan/selector-names';

/** What must be in a page for a selector to match: every name, and one alternative of each choice. */
export interface Needs {
  names: string[];
  choices: Needs[][];
}

export interface Selector extends Needs {
  text: string;
  /** Every browser accepts it. One that a browser rejects switches off the rest of its list there, so it cannot be dropped alone. */
  portable: boolean;
}

const CHOICES = new Set([':is', ':where', ':has', ':matches', ':any', ':-webkit-any', ':-moz-any']);

const PORTABLE_PSEUDOS = new Set(
  `active after any-link before checked disabled empty enabled first-child first-letter first-line first-of-type focus
  focus-visible focus-within hover indeterminate invalid is last-child last-of-type link marker not nth-child nth-last-child
  nth-last-of-type nth-of-type only-child only-of-type placeholder required root selection target valid visited where`.split(
    /\s+/,
  ),
);

const PREFIXES: Record<string, string> = { tag: '', class: '.', id: '#' };

/** `:not()`, states and attributes other than `type` are taken to be able to match: when unsure, keep. */
function needsOf(selector: parser.Selector): Needs {
  const needs: Needs = { names: [], choices: [] };
  for (const node of selector.nodes) {
    const prefix = PREFIXES[node.type];
    // The parser has already unescaped classes and IDs.
    if (prefix !== undefined)
      needs.names.push(prefix + (prefix ? (node.value ?? '') : unescapeCss(node.value ?? '')).toLowerCase());
    else if (node.type === 'attribute' && node.attribute.toLowerCase() === 'type' && node.operator === '=')
      needs.names.push(typeName(node.value ?? ''));
    else if (node.type === 'pseudo' && CHOICES.has(node.value.toLowerCase()) && node.nodes.length > 0)
      needs.choices.push(node.nodes.map(needsOf));
  }
  return needs;
}

function isPortable(selector: parser.Selector): boolean {
  let portable = selector.nodes.length > 0;
  selector.walk((node) => {
    if (node.type === 'pseudo')
      portable &&= PORTABLE_PSEUDOS.has(node.value.replace(/^:+/, '').toLowerCase());
    else if (node.type === 'combinator') portable &&= /^[\s>+~]+$/.test(node.value);
    else if (node.type in PREFIXES)
      portable &&= /^[.#]?(?:--|-?[a-z_\\\u0080-\uffff])(?:[\w\u0080-\uffff-]|\\[^])*/i.test(
        String(node).trim(),
      );
  });
  return portable;
}

/** The members of a selector list. One that cannot be parsed is a single member that needs nothing. */
export function parseSelectors(list: string): Selector[] {
  try {
    const { nodes } = parser().astSync(list);
    return nodes.map((selector) => ({
      ...needsOf(selector),
      text: String(selector).trim(),
      portable: isPortable(selector),
    }));
  } catch {
    return [{ names: [], choices: [], text: list, portable: false }];
  }
}

export function canMatch({ names, choices }: Needs, has: (name: string) => boolean): boolean {
  return names.every(has) && choices.every((choice) => choice.some((needs) => canMatch(needs, has)));
}

export function namesIn({ names, choices }: Needs): string[] {
  return [...names, ...choices.flat().flatMap(namesIn)];
}
