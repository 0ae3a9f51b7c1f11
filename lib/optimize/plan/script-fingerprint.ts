import { type AnyNode, parse } from 'acorn';
import { LRUCache } from 'lru-cache';
import { digest } from '@/lib/cache/digest';
import { matchTextOf } from '@/lib/optimize/html/elements';
import type { PageOutline } from '@/lib/optimize/html/outline';
import { fileKey } from './fingerprint';
import type { RewriteRules } from './rules';
import { optsOut, scriptsOf } from './script-list';

const known = new LRUCache<string, string>({ max: 2000 });

function isData(node: AnyNode | null): boolean {
  if (node === null || node.type === 'Literal') return true;
  if (node.type === 'TemplateLiteral') return node.expressions.length === 0;
  if (node.type === 'UnaryExpression') return isData(node.argument);
  if (node.type === 'ArrayExpression') return node.elements.every(isData);
  return (
    node.type === 'ObjectExpression' &&
    node.properties.every((one) => one.type === 'Property' && !one.computed && isData(one.value))
  );
}

function withoutData(key: string, value: unknown): unknown {
  if (key === 'start' || key === 'end') return undefined;
  const isNode = typeof value === 'object' && value !== null && 'type' in value;
  return isNode && isData(value as AnyNode) ? 0 : value;
}

/** A digest of a script's code, which its strings, numbers and JSON leave alone. */
export function codeDigest(text: string): string {
  const key = digest(text);
  let code = known.get(key);
  if (code !== undefined) return code;
  try {
    const options = { allowImportExportEverywhere: true, allowAwaitOutsideFunction: true };
    code = digest(JSON.stringify(parse(text, { ecmaVersion: 'latest', ...options }), withoutData));
  } catch {
    code = key;
  }
  known.set(key, code);
  return code;
}

/** Pages with one script fingerprint run the same code in the same order. Only the data in their inline scripts differs. */
export function scriptFingerprintOf(outline: PageOutline, rules: RewriteRules): string {
  const scripts = scriptsOf(outline).map(({ element, url, timing }) => [
    url ? fileKey(url, outline.url) : codeDigest(element.text ?? ''),
    timing,
    optsOut(element) || rules.keptScript(matchTextOf(element)),
    'nonce' in element.attributes,
  ]);
  const handlers = outline.elements.flatMap(({ attributes: { onload, onerror } }) =>
    [onload, onerror].flatMap((code) => (code ? codeDigest(code) : [])),
  );
  return digest(JSON.stringify([scripts, [...new Set(handlers)]]));
}
