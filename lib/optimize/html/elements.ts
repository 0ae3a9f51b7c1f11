import { decodeHTMLAttribute } from 'entities';
import { Parser } from 'htmlparser2';
import { MAX_HTML_DEPTH } from '@/lib/cache/http/kinds';
import { Unoptimizable } from '@/lib/optimize/plan/plan';
import { decodeText, encodingOf, encodingOfBom, encodingOfType } from './charset';

/** Byte offsets; `end` is just past the last byte. */
export interface SourceRange {
  start: number;
  end: number;
}

/** A start tag and its position. */
export interface Element extends SourceRange {
  name: string;
  attributes: Record<string, string | undefined>;
  /** The position of each attribute, repeats included. */
  attributeSpans: (SourceRange & { name: string })[];
  parent?: Element;
  /** Just past its end tag, when it has one. */
  close?: number;
  /** How many bytes of text come before it. */
  textBefore: number;
  /** Inside something whose content the browser does not load as part of the page, such as `noscript`. */
  inert: boolean;
  /** The content of a script or style, and where that ends. */
  text?: string;
  textEnd?: number;
}

export interface ParsedPage {
  elements: Element[];
  charset: string;
  /** The tag that declares the charset. */
  declaration?: SourceRange;
  hasDoctype: boolean;
}

/** What browsers assume in most locales, even for bytes that are valid UTF-8. */
const UNDECLARED_CHARSET = 'windows-1252';

const INERT = new Set([
  'noscript',
  'template',
  'svg',
  'math',
  'iframe',
  'noembed',
  'noframes',
  'object',
  'select',
]);

/** Read as Latin-1, each byte is one character, so offsets are byte offsets whatever the page's encoding. */
function tokenize(html: Buffer): Pick<ParsedPage, 'elements' | 'hasDoctype'> {
  const source = html.toString('latin1');
  const elements: Element[] = [];
  let [depth, inertDepth, textBefore, start] = [0, 0, 0, 0];
  let attributeSpans: Element['attributeSpans'] = [];
  let open: Element | undefined;
  let hasDoctype = false;
  const parser: Parser = new Parser(
    {
      onopentagname(): void {
        // The parser's own start is too early after an end tag with a space in it.
        start = parser.startIndex;
        if (source[start] !== '<') start = source.indexOf('>', start) + 1;
        attributeSpans = [];
      },
      onattribute(name): void {
        attributeSpans.push({ name, start: parser.startIndex, end: parser.endIndex });
      },
      onopentag(name, attributes, implied): void {
        if (++depth > MAX_HTML_DEPTH)
          throw new Unoptimizable('too-large', `Its elements are more than ${MAX_HTML_DEPTH} deep.`);
        const [end, inert] = [parser.endIndex + 1, inertDepth > 0 || implied];
        open = { name, attributes, attributeSpans, parent: open, start, end, textBefore, inert };
        elements.push(open);
        if (INERT.has(name)) inertDepth++;
      },
      ontext(text): void {
        if (open?.name === 'script' || open?.name === 'style') {
          open.text = (open.text ?? '') + text;
          open.textEnd = open.end + open.text.length;
        } else if (inertDepth === 0) textBefore += text.trim().length;
      },
      onclosetag(name, implied): void {
        if (!open) return;
        depth--;
        if (!implied) open.close = source.indexOf('>', parser.endIndex) + 1 || undefined;
        open = open.parent;
        if (INERT.has(name)) inertDepth--;
      },
      onprocessinginstruction(name): void {
        hasDoctype ||= name.toLowerCase() === '!doctype';
      },
    },
    { decodeEntities: false },
  );
  parser.end(source);
  return { elements, hasDoctype };
}

function declaredEncoding({ name, attributes }: Element): string | undefined {
  if (name !== 'meta') return undefined;
  const isContentType = attributes['http-equiv']?.toLowerCase() === 'content-type';
  return encodingOf(attributes.charset) ?? (isContentType ? encodingOfType(attributes.content) : undefined);
}

/** Lists a page's elements with their attributes and inline code decoded. */
export function parsePage(html: Buffer, contentType: string | undefined): ParsedPage {
  const { elements, hasDoctype } = tokenize(html);
  const declaration = elements.find(declaredEncoding);
  const charset =
    encodingOfBom(html) ??
    encodingOfType(contentType) ??
    (declaration && declaredEncoding(declaration)) ??
    UNDECLARED_CHARSET;

  const decode = (bytes: string): string =>
    /[\x80-\xff]/.test(bytes) ? decodeText(Buffer.from(bytes, 'latin1'), charset) : bytes;
  for (const element of elements) {
    for (const [name, value = ''] of Object.entries(element.attributes)) {
      if (/[&\x80-\xff]/.test(value)) element.attributes[name] = decodeHTMLAttribute(decode(value));
    }
    if (element.text) element.text = decode(element.text);
  }
  return { elements, charset, declaration, hasDoctype };
}

/** What an exclusion is compared with: the element's attributes, and its code if it has any. */
export function matchTextOf({ name, attributes, text = '' }: Element): string {
  const pairs = Object.entries(attributes).map(([attribute, value]) => ` ${attribute}="${value}"`);
  return `<${name}${pairs.join('')}>${text}`;
}
