import { STATUS_CODES, validateHeaderName, validateHeaderValue } from 'node:http';
import type { Socket } from 'node:net';
import { attached } from '@/lib/cache/attached';
import { httpDate } from '@/lib/cache/http/fields';
import { detached } from '@/lib/cache/memoize';
import type { Answer } from '@/lib/proxy/respond/stored';

/** The fast path's writer. Its bytes are the ones that Node's server would write. */

const UNSAFE_IN_VALUE = /[^\t\x20-\x7e\x80-\xff]/;
const MAX_JOINED_BYTES = 65_536;

const serialized = attached<readonly string[], { lines: string; hasDate: boolean }>();

/** Like Node, it throws for a name or value that could break out of its line. */
function serialize({ status, fixed }: Answer): { lines: string; hasDate: boolean } {
  let lines = `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? 'unknown'}\r\n`;
  for (let index = 0; index < fixed.length; index += 2) {
    const [name = '', value = ''] = [fixed[index], fixed[index + 1]];
    validateHeaderName(name);
    validateHeaderValue(name, value);
    lines += `${name}: ${value}\r\n`;
  }
  const made = { lines: detached(lines), hasDate: /\ndate:/i.test(lines) };
  serialized.set(fixed, made);
  return made;
}

export interface ResponseBytes {
  /** The head as Latin-1, in two parts: what was prepared with the copy, and the rest. */
  fixed: string;
  varying: string;
  body: Buffer | undefined;
}

/** A page in great demand is often asked for many times in a row. */
let latest: { answer: Answer; closing: string; date: string; bytes: ResponseBytes } | undefined;

function isSame(one: Answer, other: Answer): boolean {
  const { fixed, body, varying } = one;
  if (fixed !== other.fixed || body !== other.body || varying.length !== other.varying.length) return false;
  return varying.every((text, index) => text === other.varying[index]);
}

/** `closing` is the lines that Node ends every head with. */
export function bytesOf(answer: Answer, closing: string): ResponseBytes {
  const date = httpDate(Date.now());
  if (latest?.closing === closing && latest.date === date && isSame(answer, latest.answer))
    return latest.bytes;
  const { lines, hasDate } = serialized.get(answer.fixed) ?? serialize(answer);
  const { varying: headers, body } = answer;
  let varying = '';
  for (let index = 0; index < headers.length; index += 2) {
    const value = headers[index + 1] ?? '';
    if (UNSAFE_IN_VALUE.test(value)) throw new Error('A header value holds a control character.');
    varying += `${headers[index]}: ${value}\r\n`;
  }
  if (!hasDate) varying += `Date: ${date}\r\n`;
  const bytes = { fixed: lines, varying: varying + closing, body };
  latest = { answer, closing, date, bytes };
  return bytes;
}

/** One buffer is cheaper to write than two. The kernel nearly always takes it at once, and it then serves the next response. */
let joined: { block: Buffer; holds?: ResponseBytes; filled?: Buffer } | undefined;

export function writeBytes(socket: Socket, bytes: ResponseBytes): void {
  const { fixed, varying, body } = bytes;
  const length = fixed.length + varying.length + (body?.length ?? 0);
  // A TLS socket never finishes a write at once.
  if (length > MAX_JOINED_BYTES || 'encrypted' in socket) {
    socket.cork();
    socket.write(fixed + varying, 'latin1');
    if (body) socket.write(body);
    return socket.uncork();
  }
  joined ??= { block: Buffer.allocUnsafeSlow(MAX_JOINED_BYTES) };
  if (joined.holds !== bytes || !joined.filled) {
    const { block } = joined;
    block.write(fixed, 0, 'latin1');
    block.write(varying, fixed.length, 'latin1');
    if (body) block.set(body, fixed.length + varying.length);
    [joined.holds, joined.filled] = [bytes, block.subarray(0, length)];
  }
  socket.write(joined.filled);
  // The socket still holds the block.
  if (socket.writableLength > 0) joined = undefined;
}
