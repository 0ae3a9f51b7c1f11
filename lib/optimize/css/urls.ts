import valueParser, { type Node } from 'postcss-value-parser';

/** CSS Syntax §4.3.7. */
export function unescapeCss(text: string): string {
  return text.replace(
    /\\(?:([0-9a-f]{1,6})\s?|\r\n|\n|([^]))/gi,
    (_whole, hex?: string, character?: string) =>
      hex ? String.fromCodePoint(Math.min(parseInt(hex, 16), 0x10ffff) || 0xfffd) : (character ?? ''),
  );
}

function relocate(node: Node, sheet: URL): void {
  const written = unescapeCss(node.value).trim();
  // A fragment alone names something in the page, and a full URL means the same anywhere.
  if (written === '' || /^(?:#|\/|[a-z][a-z0-9+.-]*:)/i.test(written) || !URL.canParse(written, sheet))
    return;
  const { href, origin } = new URL(written, sheet);
  const path = href.slice(origin.length).replace(/^\/\//, '/.//');
  Object.assign(node, { type: 'string', quote: '"', value: path.replace(/["\\]/g, '\\$&') });
}

/** Makes the relative URLs in a value, which resolve against their own sheet, right from any page of the site. */
export function relocateUrls(value: string, sheet: URL): string {
  if (!/url\(|image-set\(|src\(/i.test(value)) return value;
  const parsed = valueParser(value);
  parsed.walk((node) => {
    if (node.type !== 'function') return;
    const name = node.value.toLowerCase();
    if (name === 'url' || name === 'src') {
      if (node.nodes[0]) relocate(node.nodes[0], sheet);
    } else if (name.endsWith('image-set')) {
      for (const child of node.nodes) if (child.type === 'string') relocate(child, sheet);
    }
  });
  return parsed.toString();
}
