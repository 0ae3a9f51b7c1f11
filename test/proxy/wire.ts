import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';

/** The length of the first response in `text`, or 0 while that is not known. */
function responseLength(text: string, bodyless: boolean): number {
  const end = text.indexOf('\r\n\r\n') + 4;
  if (end < 4) return 0;
  const head = text.slice(0, end);
  if (bodyless || /^HTTP\/1.1 [23]04/.test(head)) return end;
  const stated = /\ncontent-length: (\d+)/i.exec(head)?.[1];
  if (stated !== undefined) return end + Number(stated);
  const last = text.indexOf('\r\n0\r\n\r\n', end - 2);
  return last < 0 ? 0 : last + 7;
}

/** One connection to a proxy in this process, on which a test chooses the bytes and where they are split. */
export class Wire {
  readonly socket: Socket;
  readonly closed: Promise<unknown>;
  #received = '';
  #wake = () => {};

  constructor(port: number) {
    this.socket = connect({ port, host: '127.0.0.1', noDelay: true }).setEncoding('latin1');
    this.socket.on('data', (text) => {
      this.#received += text;
      this.#wake();
    });
    this.closed = new Promise((resolve) => this.socket.on('error', () => {}).on('close', resolve));
    void this.closed.then(() => this.#wake());
  }

  /** The proxy shares the event loop, so it reads and handles each piece before the next is written. */
  async send(text: string, cuts: number[] = []) {
    if (this.socket.connecting) await once(this.socket, 'connect');
    const edges = [0, ...cuts.map((cut) => cut % text.length).sort((a, b) => a - b), text.length];
    for (const [index, start] of edges.slice(0, -1).entries()) {
      this.socket.write(text.slice(start, edges[index + 1]), 'latin1');
      for (let turn = 0; turn < 3; turn++) await nextTurn();
    }
  }

  /** The next response, which answers `request`. */
  async response(request = 'GET') {
    for (let length = 0; ;) {
      length ||= responseLength(this.#received, request.startsWith('HEAD'));
      if (length > 0 && this.#received.length >= length) {
        const response = this.#received.slice(0, length);
        this.#received = this.#received.slice(length);
        return response;
      }
      if (this.socket.closed) throw new Error(`The connection closed after: ${this.#received.slice(0, 500)}`);
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
  }

  async ask(request: string, cuts: number[] = []) {
    await this.send(request, cuts);
    return this.response(request);
  }

  /** Ends the connection, and returns all that has not been read. */
  async rest() {
    this.socket.end();
    await this.closed;
    return this.#received;
  }
}
