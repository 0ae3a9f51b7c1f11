import {
  type Server,
  type ServerResponse,
  STATUS_CODES,
  validateHeaderName,
  validateHeaderValue,
} from 'node:http';
import type { Socket } from 'node:net';
import type { Entry } from '@/lib/cache/entry';
import { httpDate } from '@/lib/cache/http/fields';
import type { Lookup } from '@/lib/cache/request/key';
import type { Context } from '@/lib/proxy/context';
import { route } from '@/lib/proxy/pipeline/1-route';
import { freshInMemory } from '@/lib/proxy/pipeline/3-lookup';
import { isSentWhole } from '@/lib/proxy/pipeline/8-deliver';
import { classify } from '@/lib/proxy/request/classify';
import type { RequestContext } from '@/lib/proxy/request/exchange';
import { FRESH } from '@/lib/proxy/respond/cache-status';
import { countStored, type StoredResponse, storedResponse } from '@/lib/proxy/respond/stored';
import { HEAD_END, isBodyless, MAX_HEAD_BYTES, readHead, STRAY_LINE_END, textAt } from './request-head';

/**
 * Answers plain hits straight from the socket, which halves their cost. It decides nothing: the request goes through the
 * same routing, policy and response as any other. It stands between a socket and Node's parser, and keeps no bytes past
 * the turn of the event loop, so time-outs, errors and the end of a connection remain Node's. docs/architecture.md has the rules.
 */

/** Header lines as Node writes them. Like Node, it throws for a name or value that could break out of its line. */
function linesOf(headers: readonly string[]): string {
  let lines = '';
  for (let index = 0; index < headers.length; index += 2) {
    const [name = '', value = ''] = [headers[index], headers[index + 1]];
    validateHeaderName(name);
    validateHeaderValue(name, value);
    lines += `${name}: ${value}\r\n`;
  }
  return lines;
}

/** The head of a response, as bytes. `closing` is the lines that Node ends every head with. */
function headOf({ status, fixed, varying }: StoredResponse, closing: string): Buffer {
  const lines = `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? 'unknown'}\r\n${linesOf(fixed)}${linesOf(varying)}`;
  const date = /\ndate:/i.test(lines) ? '' : `Date: ${httpDate(Date.now())}\r\n`;
  return Buffer.from(lines + date + closing, 'latin1');
}

/** A small body that is much in demand is joined to its head, since one buffer is cheaper to write than two. */
const USES_BEFORE_JOINING = 8;
const MAX_JOINED_BYTES = 65_536;
/** Busy pages come early in a second. The rest would only outlive the young heap, and bring on full collections. */
const RECENT_RESPONSES = 1000;
const RECENT_BYTES = 8 * 1024 * 1024;

/** A request's length, and the bytes that answer it. */
interface Hit {
  length: number;
  bytes: Buffer;
  rest: Buffer | undefined;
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

/** The response, if the phases would run classify, lookup, hit and deliver with no wait. Nothing is sent or counted. */
function plainHit(
  requestContext: RequestContext,
): { lookup: Lookup; entry: Entry; response: StoredResponse } | undefined {
  const { context, site, request } = requestContext;
  const lookup = classify(site, request);
  if (!lookup.cacheable) return undefined;
  const entry = freshInMemory(requestContext, lookup);
  if (
    !entry ||
    !isSentWhole(lookup, entry) ||
    context.keyChecks.diversion(requestContext, lookup, entry.head)
  )
    return undefined;
  return { lookup, entry, response: storedResponse(requestContext, lookup, entry, FRESH) };
}

export class FastPath {
  /** The requests that it has answered. */
  hits = 0;
  #context: Context | undefined;
  readonly #closing: string;
  readonly #connections = new WeakMap<Socket, Connection>();
  #due: Connection[] = [];
  /** The bytes of this second's responses, by their fixed headers. */
  #recent = new Map<
    readonly string[],
    { response: StoredResponse; uses: number; bytes: Buffer; rest?: Buffer }
  >();
  #recentBytes = 0;
  #second = 0;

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
      if (hit.rest) {
        socket.cork();
        socket.write(hit.bytes);
        socket.write(hit.rest);
        socket.uncork();
      } else socket.write(hit.bytes);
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
      const requestContext = route(this.#context, head);
      if (typeof requestContext === 'function') return undefined;
      const hit = plainHit(requestContext);
      if (!hit) return undefined;
      const { bytes, rest } = this.#bytesOf(hit.response);
      countStored(requestContext, hit.lookup, hit.entry, FRESH, hit.response);
      this.hits++;
      return { length: head.length, bytes, rest };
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

  /** Equal responses within one second are the same bytes, so those are made once. */
  #bytesOf(response: StoredResponse): { bytes: Buffer; rest?: Buffer } {
    const second = Math.floor(Date.now() / 1000);
    const { status, fixed, varying, body } = response;
    if (second !== this.#second) [this.#second, this.#recent, this.#recentBytes] = [second, new Map(), 0];
    const known = this.#recent.get(fixed);
    const same =
      known?.response.status === status &&
      known.response.body === body &&
      known.response.varying.length === varying.length &&
      known.response.varying.every((text, index) => text === varying[index]);
    const made = same ? known : { response, uses: 0, bytes: headOf(response, this.#closing), rest: body };
    if (this.#recentBytes > RECENT_BYTES || (!known && this.#recent.size >= RECENT_RESPONSES)) return made;
    if (!same) {
      this.#recent.set(fixed, made);
      this.#recentBytes += made.bytes.length;
    } else if (++made.uses === USES_BEFORE_JOINING && body && body.length <= MAX_JOINED_BYTES) {
      [made.bytes, made.rest] = [Buffer.concat([made.bytes, body]), undefined];
      this.#recentBytes += body.length;
    }
    return made;
  }
}
