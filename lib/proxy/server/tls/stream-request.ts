import { IncomingMessage, METHODS } from 'node:http';
import type { ServerHttp2Stream } from 'node:http2';
import type { Socket } from 'node:net';
import type { Inbound } from '@/lib/proxy/request/inbound';
import { MAX_REQUEST_HEADER_BYTES, type Refusal, REFUSALS } from '@/lib/proxy/respond/refusals';

/** Of these, node:http keeps the first line and drops repeats. */
const FIRST_ONLY = new Set(
  `age authorization content-length content-type etag expires from host if-modified-since if-unmodified-since
   last-modified location max-forwards proxy-authorization referer retry-after server user-agent`.split(
    /\s+/,
  ),
);

/** `refusal` is set when HTTP/1.1's parser would have refused the request. */
export function readStreamHead(
  socket: Socket,
  stream: ServerHttp2Stream,
  raw: string[],
): Inbound & { refusal?: Refusal } {
  const headers: Record<string, string> = {};
  let [method, url, bytes] = ['', '', 0];
  let authority: string | undefined;
  for (let index = 0; index < raw.length; index += 2) {
    const [name = '', value = ''] = [raw[index], raw[index + 1]];
    bytes += name.length + value.length;
    if (name === ':method') method = value;
    else if (name === ':path') url = value;
    else if (name === ':authority') authority = value;
    else if (name.startsWith(':')) continue;
    else if (typeof headers[name] !== 'string') headers[name] = value;
    // A client may send each cookie by itself (RFC 9113 §8.2.3).
    else if (!FIRST_ONLY.has(name)) headers[name] += `${name === 'cookie' ? ';' : ','} ${value}`;
  }
  authority ??= headers.host;
  const twoHosts = headers.host !== undefined && headers.host.toLowerCase() !== authority?.toLowerCase();
  const invalid = twoHosts || !METHODS.includes(method) || !url.startsWith('/');
  const refusal =
    bytes > MAX_REQUEST_HEADER_BYTES ? REFUSALS.tooLarge : invalid ? REFUSALS.invalid : undefined;
  headers.host = authority ?? '';
  // HTTP/2 needs no length to send a body, and policy must know of one.
  if (!stream.endAfterHeaders && headers['content-length'] === undefined)
    headers['transfer-encoding'] = 'chunked';
  return { method, url, headers, spare: headers, socket, refusal };
}

/**
 * An HTTP/2 request as node:http would give it, so that every later step judges the two alike. Node's own
 * Http2ServerRequest will not do: it ends a cancelled upload as if it were whole.
 */
export class StreamRequest extends IncomingMessage {
  readonly refusal: Refusal | undefined;
  readonly #stream: ServerHttp2Stream;

  constructor(socket: Socket, stream: ServerHttp2Stream, raw: string[]) {
    super(socket);
    this.#stream = stream;
    const head = readStreamHead(socket, stream, raw);
    this.refusal = head.refusal;
    this.headers = head.headers;
    this.method = head.method;
    this.url = head.url;
    this.httpVersion = '2.0';
    if (stream.endAfterHeaders) this.#end();
    else this.#readBody();
  }

  override _read(): void {
    this.#stream.resume();
  }

  /** The socket carries other requests too, so it stays. */
  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    done(this.listenerCount('error') > 0 ? error : null);
  }

  #readBody(): void {
    const stream = this.#stream;
    stream.on('data', (chunk) => this.push(chunk) || stream.pause());
    // A stream that is reset ends too.
    stream.on('end', () => stream.aborted || stream.rstCode || stream.destroyed || this.#end());
    stream.on('close', () => this.complete || this.destroy(new Error('The request was cancelled.')));
  }

  #end(): void {
    this.complete = true;
    this.push(null);
  }
}
