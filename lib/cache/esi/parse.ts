import { Parser } from 'htmlparser2';

/** Bytes that are sent as they are. `end` is just past the last one. */
export interface Literal {
  start: number;
  end: number;
  /** In a stored page, where their compressed form lies in `Bodies.deflated`. */
  deflated?: [start: number, end: number];
}

export interface Include {
  src: string;
  alt?: string;
  /** The fragment is a JSON object of strings, and only this one is included. */
  member?: string;
  /** `onerror="continue"`. */
  optional: boolean;
}

export type Part = Literal | Include;

export class EsiError extends Error {}

const MAX_MARKS = 1000;
const MAX_TAG_BYTES = 16_384;

interface Tag {
  name: string;
  attributes: Record<string, string | undefined>;
  selfClosed: boolean;
  end: number;
}

function tagAt(text: string, start: number): Tag {
  let tag: Tag | undefined;
  const parser: Parser = new Parser(
    {
      onopentag(name, attributes): void {
        const end = start + parser.endIndex + 1;
        tag ??= { name, attributes, end, selfClosed: text[end - 2] === '/' };
        parser.pause();
      },
    },
    { xmlMode: true },
  );
  parser.write(text.slice(start, start + MAX_TAG_BYTES));
  if (!tag) throw new EsiError(`The ESI tag at byte ${start} does not end.`);
  return tag;
}

function past(text: string, closer: string, from: number, opener: string): number {
  const at = text.indexOf(closer, from);
  if (at < 0) throw new EsiError(`The ${opener} before byte ${from} has no ${closer}.`);
  return at + closer.length;
}

/** Where the element at `start` ends, and what it includes. */
function elementAt(text: string, start: number): { end: number; include?: Include } {
  if (text[start + 1] === '/') return { end: past(text, '>', start, 'end tag') };
  const { name, attributes, selfClosed, end } = tagAt(text, start);
  if (name === 'esi:comment') return { end };
  if (name === 'esi:remove')
    return { end: selfClosed ? end : past(text, '>', past(text, '</esi:remove', end, name), name) };
  // Skipping the tags of esi:choose or esi:try would show every branch to every visitor.
  if (name !== 'esi:include') throw new EsiError(`<${name.slice(0, 40)}> is not supported.`);
  const { src = '', alt, member, onerror } = attributes;
  return { end, include: { src: src.trim(), alt: alt?.trim(), member, optional: onerror === 'continue' } };
}

/**
 * Splits a body at its ESI markup. ESI lies beneath the page's own language, so it counts inside scripts
 * and attribute values too; only an ordinary comment hides it. Read as Latin-1, offsets are bytes.
 */
export function parseEsi(body: Buffer): Part[] {
  const text = body.toString('latin1');
  const lastCommentEnd = text.lastIndexOf('-->');
  const marks = /<\/?esi:|<!--(?:esi(?![\w:])|)|-->/g;
  const parts: Part[] = [];
  let [kept, cuts] = [0, 0];
  let inEsiComment = false;
  const cut = (start: number, end: number): void => {
    if (++cuts > MAX_MARKS) throw new EsiError(`It has more than ${MAX_MARKS} ESI tags.`);
    if (start > kept) parts.push({ start: kept, end: start });
    marks.lastIndex = kept = end;
  };

  for (let mark = marks.exec(text); mark; mark = marks.exec(text)) {
    const { 0: found, index } = mark;
    if (found === '<!--') {
      if (index + 2 <= lastCommentEnd) marks.lastIndex = text.indexOf('-->', index + 2) + 3;
    } else if (found === '<!--esi' || found === '-->') {
      if (found === '<!--esi' || inEsiComment) cut(index, marks.lastIndex);
      inEsiComment = found === '<!--esi';
    } else {
      const { end, include } = elementAt(text, index);
      cut(index, end);
      if (include) parts.push(include);
    }
  }
  if (inEsiComment) throw new EsiError('An <!--esi has no -->.');
  if (kept < text.length) parts.push({ start: kept, end: text.length });
  return parts;
}

export function wholeBody(body: Buffer): Part[] {
  return body.length === 0 ? [] : [{ start: 0, end: body.length }];
}

export function hasMarkup(parts: Part[], body: Buffer): boolean {
  const kept = parts.reduce((sum, part) => sum + ('src' in part ? 0 : part.end - part.start), 0);
  return kept < body.length;
}
