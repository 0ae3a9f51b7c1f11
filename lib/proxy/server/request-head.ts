import type { Socket } from 'node:net';
import { detached } from '@/lib/cache/memoize';
import type { Inbound } from '@/lib/proxy/request/inbound';

/** The fast path's parser. It takes only requests that every HTTP parser would read in the same way. */

export const MAX_HEAD_BYTES = 16_384;
const MAX_FIELDS = 100;
const MAX_KEPT_NAME = 64;
export const HEAD_END = '\r\n\r\n';
/** No folding, no tabs, no stray CR or LF, and one space after each colon. */
const STRICT_HEAD =
  /^(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS|PURGE) \/[!"$-~]* HTTP\/1\.1\r\n(?:[A-Za-z\d-]+: [ -~\x80-\xff]*\r\n)+\r\n/;
export const STRAY_LINE_END = /(?<!\r)\n|\r[^\n]/;
/** These change where a request ends, or what becomes of its connection. */
const UNSUPPORTED = new Set(['transfer-encoding', 'upgrade', 'expect', 'proxy-connection']);
const SPACE = 32;

const recentNames = Array.from({ length: 4093 }, () => ({ written: '', name: '' }));

/** The name at `start` in lower case, or '' for one that is unsupported. This is far cheaper than a Map, which hashes it. */
function nameAt(text: string, start: number, colon: number): string {
  const length = colon - start;
  const ending = text.charCodeAt(colon - 1) * 31 + text.charCodeAt(colon - 2);
  const index = ((length * 31 + text.charCodeAt(start)) * 961 + ending) % recentNames.length;
  const recent = recentNames[index];
  if (recent?.written.length === length && text.startsWith(recent.written, start)) return recent.name;
  const written = detached(text.slice(start, colon));
  const name = UNSUPPORTED.has(written.toLowerCase()) ? '' : written.toLowerCase();
  if (length <= MAX_KEPT_NAME) recentNames[index] = { written, name };
  return name;
}

interface Head extends Inbound {
  /** In bytes, with the empty line. */
  length: number;
}

/** Reads the head at the start of `text`, if it is whole and can be read in only one way. */
export function readHead(text: string, socket: Socket): Head | undefined {
  if (!STRICT_HEAD.test(text)) return undefined;
  const headers: Record<string, string> = {};
  const lineEnd = text.indexOf('\r');
  let start = lineEnd + 2;
  let fields = 0;
  for (let end = text.indexOf('\r', start); end > start; end = text.indexOf('\r', start)) {
    const colon = text.indexOf(':', start);
    const name = nameAt(text, start, colon);
    const padded =
      text.charCodeAt(colon + 2) === SPACE || (end > colon + 2 && text.charCodeAt(end - 1) === SPACE);
    if (name === '' || padded || ++fields > MAX_FIELDS) return undefined;
    headers[name] = text.slice(colon + 2, end);
    start = end + 2;
  }
  // Node joins some repeated fields and drops others.
  if (Object.keys(headers).length !== fields) return undefined;
  const { host, connection, 'content-length': bodyLength } = headers;
  if (host === undefined || (connection !== undefined && !/^keep-alive$/i.test(connection))) return undefined;
  if (bodyLength !== undefined && !/^\d{1,12}$/.test(bodyLength)) return undefined;
  const space = text.indexOf(' ');
  const url = text.slice(space + 1, lineEnd - ' HTTP/1.1'.length);
  return { method: text.slice(0, space), url, headers, spare: headers, socket, length: start + 2 };
}

export function isBodyless({ method, headers }: Inbound): boolean {
  return (method === 'GET' || method === 'HEAD') && headers['content-length'] === undefined;
}

export function textAt(chunk: Buffer, offset: number): string {
  return chunk.toString('latin1', offset, offset + MAX_HEAD_BYTES);
}
