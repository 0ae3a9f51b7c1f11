import { type OutgoingHttpHeaders, type ServerHttp2Stream } from 'node:http2';
import { Writable } from 'node:stream';
import { attached } from '@/lib/cache/attached';
import { hopByHop } from '@/lib/cache/http/fields';
import { memoize } from '@/lib/cache/memoize';
import type { Answer } from './stored';

const CONNECTION_FIELDS = new Set([...hopByHop(undefined), 'http2-settings']);
/** Node refuses new streams while a session has megabytes queued, so a large body goes in pieces. */
const PIECE_BYTES = 65_536;

const lowerCase = memoize((name) => name.toLowerCase());

/** node:http2 throws for a repeat of many fields, which origins do send. Joined, they mean the same (RFC 9110 §5.3). */
function addFields(fields: OutgoingHttpHeaders, flat: readonly string[]): OutgoingHttpHeaders {
  for (let index = 0; index < flat.length; index += 2) {
    const [name, padded] = [lowerCase(flat[index] ?? ''), flat[index + 1] ?? ''];
    const value = padded.trim() === padded ? padded : padded.replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, '');
    const earlier = fields[name];
    if (name === 'set-cookie') fields[name] = [...(Array.isArray(earlier) ? earlier : []), value];
    else if (CONNECTION_FIELDS.has(name) || (fields[':status'] === 204 && name === 'content-length'))
      continue;
    else fields[name] = typeof earlier !== 'string' || earlier === value ? value : `${earlier}, ${value}`;
  }
  return fields;
}

function fieldsFor(status: number, flat: readonly string[]): OutgoingHttpHeaders {
  return addFields({ ':status': status }, flat);
}

function hasNoBody(status: number): boolean {
  return status === 204 || status === 205 || status === 304;
}

const preparedFields = attached<readonly string[], OutgoingHttpHeaders>();

/** Writes a response straight to its stream. Returns false, with nothing sent, for one that must go in pieces. */
export function respondAtOnce(stream: ServerHttp2Stream, { status, fixed, varying, body }: Answer): boolean {
  if (body && body.length > PIECE_BYTES) return false;
  let prepared = preparedFields.get(fixed);
  if (!prepared) preparedFields.set(fixed, (prepared = fieldsFor(status, fixed)));
  const endStream = body === undefined || hasNoBody(status);
  stream.respond(addFields(Object.assign({}, prepared), varying), { endStream });
  if (!endStream) stream.end(body);
  return true;
}

/** The part of ServerResponse that the request steps use, over an HTTP/2 stream. */
export class StreamResponse extends Writable {
  headersSent = false;
  /** It grows for as long as the client reads. */
  piecesSent = 0;
  #bodiless: boolean;

  constructor(
    private readonly stream: ServerHttp2Stream,
    method: string | undefined,
  ) {
    super();
    this.#bodiless = method === 'HEAD';
    // A failure shows as an early close, as it does on a ServerResponse.
    this.on('error', () => {});
    stream.on('close', () => this.destroy());
  }

  get #open(): boolean {
    return !this.stream.closed && !this.stream.destroyed;
  }

  writeHead(status: number, headers: readonly string[] = []): this {
    const endStream = this.#bodiless || hasNoBody(status);
    if (this.#open && !this.headersSent) this.stream.respond(fieldsFor(status, headers), { endStream });
    this.#bodiless = endStream;
    this.headersSent = true;
    return this;
  }

  writeEarlyHints({ link }: { link: string[] }): void {
    if (link.length > 0) this.writeInterim(103, ['link', link.join(', ')]);
  }

  writeInterim(status: number, headers: readonly string[]): void {
    if (this.#open && !this.headersSent) this.stream.additionalHeaders(fieldsFor(status, headers));
  }

  override _write(chunk: Buffer, encoding: BufferEncoding, done: (error?: Error | null) => void): void {
    if (this.#bodiless || !this.#open || chunk.length === 0) return done();
    this.stream.write(chunk.subarray(0, PIECE_BYTES), (error) => {
      this.piecesSent++;
      if (error || chunk.length <= PIECE_BYTES) done(error);
      else this._write(chunk.subarray(PIECE_BYTES), encoding, done);
    });
  }

  override _final(done: () => void): void {
    if (!this.#bodiless) this.stream.end();
    done();
  }

  /** A response that is cut off must not look whole. `close(code)` would end the stream cleanly first. */
  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    if (!this.writableFinished && this.#open)
      this.stream.destroy(error ?? new Error('The response was cut off.'));
    done(error);
  }
}
