import { pipeline, Readable } from 'node:stream';
import { TextDecoder } from 'node:util';
import { createGunzip } from 'node:zlib';

/** The one place where the bytes of a sitemap, robots.txt, URL list or settings file become text. */

/** Twice the sitemap protocol's limits. */
export const MAX_FILE_BYTES = 100 * 1024 * 1024;
export const MAX_FILE_URLS = 100_000;

/** A file that cannot be used. The message is a whole sentence for an operator. */
export class FileError extends Error {}

export const TOO_LARGE = 'The file is larger than 100 MB.';
export const TOO_MANY_URLS = 'The file lists more than 100,000 URLs. Split it into several.';

export type Bytes = AsyncIterable<Uint8Array>;

const HEAD_BYTES = 1024;

async function* bounded(bytes: Bytes, message: string): Bytes {
  let total = 0;
  for await (const chunk of bytes) {
    if ((total += chunk.length) > MAX_FILE_BYTES) throw new FileError(message);
    yield chunk;
  }
}

/** Reads from `source` until `enough` is met, and returns what was read with a stream that still starts at the beginning. */
export async function peek<Chunk>(
  source: AsyncIterable<Chunk>,
  enough: (read: Chunk[]) => boolean,
): Promise<{ read: Chunk[]; whole: AsyncIterable<Chunk> }> {
  const iterator = source[Symbol.asyncIterator]();
  const read: Chunk[] = [];
  while (!enough(read)) {
    const next = await iterator.next();
    if (next.done) break;
    read.push(next.value);
  }
  async function* whole(): AsyncIterable<Chunk> {
    try {
      yield* read;
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return { read, whole: whole() };
}

async function headOf(bytes: Bytes): Promise<{ head: Buffer; whole: Bytes }> {
  const { read, whole } = await peek(
    bytes,
    (chunks) => chunks.reduce((sum, chunk) => sum + chunk.length, 0) >= HEAD_BYTES,
  );
  return { head: Buffer.concat(read).subarray(0, HEAD_BYTES), whole };
}

async function* gunzipped(bytes: Bytes): Bytes {
  try {
    // A failure of either stream surfaces in the loop that reads the last.
    yield* pipeline(Readable.from(bytes), createGunzip({ chunkSize: 65_536 }), () => undefined);
  } catch (error) {
    const damaged = error instanceof Error && 'code' in error && String(error.code).startsWith('Z_');
    throw damaged ? new FileError('The gzip file is damaged or cut off.') : error;
  }
}

function encodingOf(head: Buffer): string {
  const starts = (hex: string): boolean => head.toString('hex', 0, 4).startsWith(hex);
  if (starts('504b0304') || starts('d0cf11e0'))
    throw new FileError('This is a spreadsheet or an archive. Save it as CSV or plain text.');
  if (starts('fffe0000') || starts('0000'))
    throw new FileError('The file is UTF-32 or not text. Save it as UTF-8.');
  if (starts('efbbbf')) return 'utf-8';
  if (starts('fffe') || head[1] === 0) return 'utf-16le';
  if (starts('feff') || head[0] === 0) return 'utf-16be';
  const declared = /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)/i.exec(head.toString('latin1'))?.[1];
  // A declaration that could be read as single bytes is wrong if it says UTF-16.
  return declared === undefined || /^utf-?(?:8|16)/i.test(declared) ? 'utf-8' : declared;
}

function decoderFor(encoding: string): TextDecoder {
  try {
    return new TextDecoder(encoding);
  } catch {
    throw new FileError(
      `The file declares the encoding "${encoding}", which is not known. Save it as UTF-8.`,
    );
  }
}

/** Unpacks and decodes by what the bytes are, whatever the name or headers say. Bad bytes become U+FFFD. */
export async function* decodeText(bytes: Bytes): AsyncIterable<string> {
  let { head, whole } = await headOf(bounded(bytes, TOO_LARGE));
  // A .gz file may be compressed once more on its way.
  for (let layer = 0; layer < 2 && head[0] === 0x1f && head[1] === 0x8b; layer++) {
    ({ head, whole } = await headOf(
      bounded(gunzipped(whole), 'The file is larger than 100 MB once decompressed.'),
    ));
  }
  const decoder = decoderFor(encodingOf(head));
  for await (const chunk of whole) yield decoder.decode(chunk, { stream: true });
  yield decoder.decode();
}

const MAX_LINE_LENGTH = 65_536;

/** Splits at any kind of line end. Blank lines are kept, so that the others can be named by number. */
export async function* linesOf(text: AsyncIterable<string>): AsyncIterable<string[]> {
  let rest = '';
  for await (const chunk of text) {
    // A final CR may be half of a CRLF, so it waits for the next chunk.
    const lines = (rest + chunk).split(/\r\n|\n|\r(?!$)/);
    rest = lines.pop() ?? '';
    if (rest.length > MAX_LINE_LENGTH) throw new FileError('A line is longer than 65,536 characters.');
    yield lines;
  }
  yield [rest];
}

/** Drops the spaces and invisible marks that copying, or joining files, leaves in text. */
export function tidy(text: string): string {
  // eslint-disable-next-line no-control-regex -- DOS ends a file with Ctrl-Z.
  return text.replace(/[\u200B\u200E\u200F\u2060\uFEFF\0\x1A]/g, '').trim();
}
