import { decodeHTMLAttribute } from 'entities';
import { Parser } from 'htmlparser2';
import { MAX_HTML_DEPTH } from '@/lib/cache/kinds';
import { Unoptimizable } from '@/lib/optimize/plan/plan';
import { decodeText, encodingOf, encodingOfMark, encodingOfType } from './charset';

/** Byte offsets; `end` is just past the last byte. */
export interface Span {
  start: number;
  end: number;
}

/** A start tag and where it stands. */
export interface Element extends Span {
  name: string;
  attributes: Record<string, string | undefined>;
  /** Inside something whose content the browser does not load as part of the page, such as `noscript`. */
  inert: boolean;
  /** The content of a script or style. */
  text?: string;
}

export interface ParsedPage {
  elements: Element[];
  charset: string;
  /** The tag that declares the charset. */
  declaration?: Span;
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
function tokenize(html: Buffer): Element[] {
  const elements: Element[] = [];
  let [depth, inertDepth] = [0, 0];
  let holder: Element | undefined;
  const parser: Parser = new Parser(
    {
      onopentag(name, attributes): void {
        const element = {
          name,
          attributes,
          start: parser.startIndex,
          end: parser.endIndex + 1,
          inert: inertDepth > 0,
        };
        if (++depth > MAX_HTML_DEPTH)
          throw new Unoptimizable('too-large', `Its elements are more than ${MAX_HTML_DEPTH} deep.`);
        elements.push(element);
        holder = name === 'script' || name === 'style' ? element : undefined;
        if (INERT.has(name)) inertDepth++;
      },
      ontext(text): void {
        if (holder) holder.text = (holder.text ?? '') + text;
      },
      onclosetag(name): void {
        depth--;
        holder = undefined;
        if (INERT.has(name)) inertDepth--;
      },
    },
    { decodeEntities: false },
  );
  parser.end(html.toString('latin1'));
  return elements;
}

function declaredEncoding({ name, attributes }: Element): string | undefined {
  if (name !== 'meta') return undefined;
  const isContentType = attributes['http-equiv']?.toLowerCase() === 'content-type';
  return encodingOf(attributes.charset) ?? (isContentType ? encodingOfType(attributes.content) : undefined);
}

/** Lists a page's elements with their attributes and inline code decoded. */
export function parsePage(html: Buffer, contentType: string | undefined): ParsedPage {
  const elements = tokenize(html);
  const declaration = elements.find(declaredEncoding);
  const charset =
    encodingOfMark(html) ??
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
  return { elements, charset, declaration };
}
