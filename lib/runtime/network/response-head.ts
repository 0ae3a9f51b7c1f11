import { errors } from 'undici';

/** undici refuses some response heads that RFC 9112 tells a proxy to accept. They are normalised before it sees them. */

export const MAX_RESPONSE_HEAD_BYTES = 65_536;

/** Its message quotes no field value, since that may be a visitor's cookie. */
export class MalformedResponse extends Error {
  override readonly name = 'MalformedResponse';
}

type Field = [name: string, value: string];

const STATUS_LINE = /^HTTP\/(1\.[01]) +([1-9]\d\d)(?:[ \t]|$)/;
const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const NOT_FIELD_TEXT = /[^\t -~\x80-\xff]/;
const PADDING = /^[ \t]+|(?<![ \t])[ \t]+$/g;
const FRAMING = /^(?:content-length|transfer-encoding)$/i;

const FINAL_HEAD = /^HTTP\/1\.[01] [2-9]\d\d [ -~]*\r\n(?:[\w!#$%&'*+.^`|~-]+:[\t -~\x80-\xff]*\r\n)*\r\n$/;
const FRAMING_LINES = /\n(?:content-length|transfer-encoding):[^\r]*/gi;

/** Nearly every head is already normal, and is passed on without being parsed. */
function isNormal(head: string): boolean {
  const [framing, second] = head.match(FRAMING_LINES) ?? [];
  const plainlyFramed = framing === undefined || /(?:length: \d{1,15}|encoding: chunked)$/i.test(framing);
  return plainlyFramed && second === undefined && FINAL_HEAD.test(head);
}

/** Unfolds continued lines (§5.2), and drops space before a colon (§5.1) and indented lines before any field (§2.2). */
function fieldsOf(lines: string[]): Field[] {
  const fields: Field[] = [];
  for (const [index, line] of lines.entries()) {
    const last = fields.at(-1);
    if (/^[ \t]/.test(line)) {
      if (last) last[1] += ` ${line.replace(PADDING, '')}`;
      continue;
    }
    const colon = line.indexOf(':');
    const name = line.slice(0, Math.max(colon, 0)).replace(PADDING, '');
    if (!TOKEN.test(name))
      throw new MalformedResponse(`Line ${index + 2} of the headers has no valid name before a colon.`);
    fields.push([name, line.slice(colon + 1).replace(PADDING, '')]);
  }
  const unreadable = fields.find(([, value]) => NOT_FIELD_TEXT.test(value));
  if (unreadable) throw new MalformedResponse(`The header ${unreadable[0]} holds a control character.`);
  return fields.map(([name, value]) => [name, value.replace(PADDING, '')]);
}

/** A repeated length or `chunked` is stated once. Framing that could be read in two ways is refused (§6.3). */
function framingOf(fields: Field[]): Field[] {
  const members = (wanted: string): string[] => {
    const lines = fields.filter(([name]) => name.toLowerCase() === wanted);
    return [...new Set(lines.flatMap(([, value]) => value.toLowerCase().split(',')).map((v) => v.trim()))];
  };
  const [length, otherLength] = members('content-length');
  const codings = members('transfer-encoding').filter((coding) => coding !== '' && coding !== 'identity');
  if (length === undefined) return codings.length > 0 ? [['Transfer-Encoding', codings.join(', ')]] : [];
  if (codings.length > 0) throw new MalformedResponse('It has both Content-Length and Transfer-Encoding.');
  if (otherLength !== undefined) throw new MalformedResponse('Its Content-Length has different values.');
  if (!/^\d{1,15}$/.test(length)) throw new MalformedResponse('Its Content-Length is not a number of bytes.');
  return [['Content-Length', length]];
}

function normalize(head: string): { text: string; interim: boolean } {
  const [statusLine = '', ...lines] = head.split(/\r?\n/).filter(Boolean);
  const [, version, status] = STATUS_LINE.exec(statusLine) ?? [];
  if (status === undefined) throw new MalformedResponse('Its first line is not an HTTP/1 status line.');
  // Warmfront never sends Expect, so a 100 says nothing, but a client must be ready for one (RFC 9110 §15.2).
  if (status === '100') return { text: '', interim: true };
  const interim = status.startsWith('1') && status !== '101';
  const fields = fieldsOf(lines);
  const unframed = fields.filter(([name]) => !FRAMING.test(name));
  // An interim response has no body, and cannot end the connection on which the final one is due.
  const kept = interim
    ? unframed.filter(([name]) => name.toLowerCase() !== 'connection')
    : [...unframed, ...framingOf(fields)];
  const block = kept.map(([name, value]) => `${name}: ${value}\r\n`).join('');
  return { text: `HTTP/${interim ? '1.1' : version} ${status} \r\n${block}\r\n`, interim };
}

/** Where the head ends, or 0 while it is unfinished. A line may end with a bare LF (§2.2). */
function headLength(bytes: Buffer): number {
  for (let at = bytes.indexOf(0x0a); at >= 0; at = bytes.indexOf(0x0a, at + 1)) {
    if (bytes[at + 1] === 0x0a) return at + 2;
    if (bytes[at + 1] === 0x0d && bytes[at + 2] === 0x0a) return at + 3;
  }
  return 0;
}

function withoutBlankLines(bytes: Buffer): Buffer {
  const start = bytes.findIndex((byte) => byte !== 0x0d && byte !== 0x0a);
  return start === 0 ? bytes : bytes.subarray(start < 0 ? bytes.length : start);
}

/** Filters the bytes of one connection, on which requests are not pipelined. Bodies go through untouched. */
export class HeadNormalizer {
  /** The start of the head that is due. Nothing while none is. */
  #buffered: Buffer | undefined;

  expectResponse(): void {
    this.#buffered = Buffer.alloc(0);
  }

  /** Returns the bytes to parse, which may be none yet. It throws for a head that cannot be read. */
  take(chunk: Buffer): Buffer {
    if (!this.#buffered) return chunk;
    let rest = this.#buffered.length > 0 ? Buffer.concat([this.#buffered, chunk]) : chunk;
    let heads = '';
    while (this.#buffered) {
      rest = withoutBlankLines(rest);
      const length = headLength(rest);
      if (length === 0) return this.#buffer(rest, heads);
      const head = rest.toString('latin1', 0, length);
      const { text, interim } = isNormal(head) ? { text: head, interim: false } : normalize(head);
      if (!interim) this.#buffered = undefined;
      if (!interim && heads === '' && text === head) return rest;
      heads += text;
      rest = rest.subarray(length);
    }
    return Buffer.concat([Buffer.from(heads, 'latin1'), rest]);
  }

  #buffer(unfinished: Buffer, heads: string): Buffer {
    if (!'HTTP/'.startsWith(unfinished.toString('latin1', 0, 5)))
      throw new MalformedResponse('Its first line is not an HTTP/1 status line.');
    if (unfinished.length > MAX_RESPONSE_HEAD_BYTES) throw new errors.HeadersOverflowError();
    this.#buffered = unfinished;
    return Buffer.from(heads, 'latin1');
  }
}
