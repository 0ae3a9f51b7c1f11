import type { Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { Context } from '@/lib/proxy/context';
import { answerAtOnce } from '@/lib/proxy/pipeline/at-once';
import { HEAD_END, isBodyless, MAX_HEAD_BYTES, readHead, STRAY_LINE_END, textAt } from './request-head';
import { bytesOf, type ResponseBytes, writeBytes } from './response-bytes';

/**
 * Answers plain hits straight from the socket, which halves their cost. It decides nothing: the request goes through the
 * same routing, policy and response as any other. It stands between a socket and Node's parser, and keeps no bytes past
 * the turn of the event loop, so time-outs, errors and the end of a connection remain Node's. docs/architecture.md has the rules.
 */

/** A request's length, and the bytes that answer it. */
interface Hit {
  length: number;
  bytes: ResponseBytes;
}

/** What the fast path knows of one connection. */
interface Connection {
  socket: Socket;
  /** The listener through which Node's parser reads the socket, and the fast path's, which stands in its place. */
  parse: (chunk: Buffer) => void;
  read: (chunk: Buffer) => void;
  /** Requests that went to Node and have not been answered in full. */
  unanswered: number;
  /** Node has answered one, and so has swapped its wait for a first request for the keep-alive time-out. */
  established: boolean;
  /** The part of a head, and the length of the rest of a body, that Node is in the middle of. */
  partialHead: string;
  bodyLeft: number;
  /** Bytes that wait for the end of this turn of the event loop. */
  held: Buffer | undefined;
}

/** Follows the bytes that go to Node, to know when it is between requests. Returns false once that cannot be known. */
function follow(connection: Connection, chunk: Buffer): boolean {
  let offset = 0;
  for (;;) {
    const skipped = Math.min(connection.bodyLeft, chunk.length - offset);
    connection.bodyLeft -= skipped;
    offset += skipped;
    if (offset === chunk.length) return true;
    const { partialHead } = connection;
    const text = partialHead + textAt(chunk, offset);
    if (!text.includes(HEAD_END)) {
      connection.partialHead = text;
      return text.length < MAX_HEAD_BYTES && !STRAY_LINE_END.test(text);
    }
    const head = readHead(text, connection.socket);
    if (!head) return false;
    offset += head.length - partialHead.length;
    connection.partialHead = '';
    connection.bodyLeft = Number(head.headers['content-length'] ?? 0);
    connection.unanswered++;
  }
}

/** Whether a response written now would be the next one due, to a visitor who is reading. */
function isClear({ socket, established, unanswered, partialHead, bodyLeft }: Connection): boolean {
  const between = established && unanswered === 0 && partialHead === '' && bodyLeft === 0;
  return between && socket.writable && socket.writableLength === 0;
}

export class FastPath {
  /** The requests that it has answered. */
  hits = 0;
  #context: Context | undefined;
  readonly #closing: string;
  readonly #connections = new WeakMap<Socket, Connection>();
  #due: Connection[] = [];

  constructor(private readonly server: Server) {
    const seconds = Math.floor(server.keepAliveTimeout / 1000);
    this.#closing = `Connection: keep-alive\r\nKeep-Alive: timeout=${seconds}${HEAD_END}`;
    server.on('connection', (socket: Socket) => this.#attach(socket));
    server.prependListener('request', ({ socket }, outgoing) => this.#awaitResponse(socket, outgoing));
  }

  open(context: Context): void {
    this.#context = context;
  }

  /** From now on every request is Node's. */
  close(): void {
    this.#answerDue();
    this.#context = undefined;
  }

  #attach(socket: Socket): void {
    const [parse, ...others] = socket.listeners('data') as Connection['parse'][];
    if (!parse || others.length > 0) return;
    const connection: Connection = {
      socket,
      parse,
      read: (chunk) => this.#receive(connection, chunk),
      unanswered: 0,
      established: false,
      partialHead: '',
      bodyLeft: 0,
      held: undefined,
    };
    this.#connections.set(socket, connection);
    socket.on('data', connection.read).off('data', parse);
    socket.prependListener('end', () => this.#release(connection, this.#hitAt(connection, 0)));
  }

  #awaitResponse(socket: Socket, outgoing: ServerResponse): void {
    const connection = this.#connections.get(socket);
    if (!connection) return;
    outgoing.on('finish', () => {
      connection.unanswered--;
      connection.established = true;
    });
  }

  #receive(connection: Connection, chunk: Buffer): void {
    if (connection.held) return void (connection.held = Buffer.concat([connection.held, chunk]));
    if (!this.#context || !isClear(connection)) return this.#handOver(connection, chunk);
    connection.held = chunk;
    if (this.#due.push(connection) === 1) setImmediate(() => this.#answerDue());
  }

  /** Judges all of a turn's requests, and then writes all responses. Code that runs many times in a row stays in the processor's caches. */
  #answerDue(): void {
    const due = this.#due.splice(0);
    const hits = due.map((connection) => this.#hitAt(connection, 0));
    for (const [index, connection] of due.entries()) this.#release(connection, hits[index]);
  }

  /** Answers the plain hits at the start of the held bytes, and gives Node the rest. */
  #release(connection: Connection, first: Hit | undefined): void {
    const { socket, held } = connection;
    let offset = 0;
    for (let hit = first; hit; hit = this.#hitAt(connection, offset)) {
      writeBytes(socket, hit.bytes);
      if (socket.writableLength > 0) this.#awaitReading(connection);
      offset += hit.length;
    }
    connection.held = undefined;
    if (held && offset < held.length && !socket.destroyed) this.#handOver(connection, held.subarray(offset));
  }

  #handOver(connection: Connection, chunk: Buffer): void {
    const { socket, parse, read } = connection;
    if (!follow(connection, chunk)) {
      this.#connections.delete(socket);
      socket.on('data', parse).off('data', read);
    }
    parse(chunk);
  }

  /** The response to the held request at `offset`, if that is a plain hit. It has been counted, so it must be sent. */
  #hitAt(connection: Connection, offset: number): Hit | undefined {
    const { socket, held } = connection;
    if (!held || offset === held.length || !this.#context || !isClear(connection)) return undefined;
    try {
      const head = readHead(textAt(held, offset), socket);
      if (!head || !isBodyless(head)) return undefined;
      const answer = answerAtOnce(this.#context, head);
      if (!answer) return undefined;
      const bytes = bytesOf(answer, this.#closing);
      answer.count();
      this.hits++;
      return { length: head.length, bytes };
    } catch {
      // Nothing has been sent. Node's server will meet the same fault, and report it.
      return undefined;
    }
  }

  /** While a response waits to be read, the time-out for a stalled visitor holds in place of the one for an idle connection. */
  #awaitReading(connection: Connection): void {
    const { socket } = connection;
    const idleMs = socket.timeout ?? 0;
    socket.setTimeout(this.server.timeout || idleMs);
    socket.write('', () => connection.unanswered === 0 && socket.setTimeout(idleMs));
  }
}
