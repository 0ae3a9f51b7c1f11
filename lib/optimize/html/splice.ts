import { encodeHTML } from 'entities';
import type { SourceRange } from './elements';

/** Replaces a span with bytes of the same page, or with ASCII, which reads the same in every encoding that is edited. */
export interface Splice extends SourceRange {
  markup: string | Buffer;
}

/** Attributes for a start tag, each with its leading space. Those without a value are left out. */
export function attributesOf(values: Record<string, string | undefined>): string {
  const escape = (value: string): string =>
    value.replace(/[^ !#-%'-;=?-~]/gu, (character) => encodeHTML(character));
  return Object.entries(values)
    .map(([name, value]) => (value === undefined ? '' : ` ${name}="${escape(value)}"`))
    .join('');
}

/** Bytes outside the splices stay exactly as they were. At one offset, insertions come first and keep their order. */
export function applySplices(html: Buffer, splices: Splice[]): Buffer {
  const parts: Buffer[] = [];
  let offset = 0;
  for (const { start, end, markup } of splices.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    if (start < offset || (typeof markup === 'string' && /[^\0-\x7f]/.test(markup)))
      throw new Error(`The splice at ${start} overlaps another or is not ASCII.`);
    parts.push(
      html.subarray(offset, start),
      typeof markup === 'string' ? Buffer.from(markup, 'latin1') : markup,
    );
    offset = end;
  }
  return Buffer.concat([...parts, html.subarray(offset)]);
}
