import { once } from 'node:events';
import { createServer, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Context } from '@/lib/proxy/context';
import { FastLane } from './fast-path';
import { endWithOwn } from './raw-response';
import { MAX_REQUEST_HEADER_BYTES, type Refusal, REFUSALS } from './refusals';
import { route } from '@/lib/proxy/pipeline/route';
import { endIfStalled, IDLE_MS, patienceOf, WHOLE_REQUEST_MS } from './slow-clients';
import { declineUpgrade, isWebSocket, tunnelWebSocket } from './upgrade';

const UNUSED_MS = 500;

function refusalFor(code: string | undefined): Refusal {
  if (code === 'HPE_HEADER_OVERFLOW') return REFUSALS.tooLarge;
  return code === 'ERR_HTTP_REQUEST_TIMEOUT' ? REFUSALS.tooSlow : REFUSALS.invalid;
}

/** Whether bytes written to its connection now could land inside it, or inside an earlier reply that it waits behind. */
function isMidway(reply: ServerResponse | undefined): boolean {
  if (!reply || reply.writableFinished) return false;
  return reply.socket === null || (reply.headersSent && !reply.writableEnded);
}

/** The listening socket. Requests that arrive before `open` wait for it. */
export class ProxyServer {
  readonly lane: FastLane | undefined;
  readonly #server: Server;
  readonly #drainMs: number;
  /** Node's own close waits only for those that it accepted itself. */
  readonly #sockets = new Set<Socket>();
  readonly #tunnels = new Set<Duplex>();
  readonly #latestReply = new WeakMap<Duplex, ServerResponse>();
  #context: Context | undefined;
  #waiting: ((context: Context) => void)[] = [];

  constructor({ fastLane = true, patience = patienceOf({}) } = {}) {
    const server = createServer({
      maxHeaderSize: MAX_REQUEST_HEADER_BYTES,
      headersTimeout: patience.clientMs,
      connectionsCheckingInterval: patience.clientMs / 4,
      requestTimeout: WHOLE_REQUEST_MS,
      keepAliveTimeout: IDLE_MS,
    });
    server.setTimeout(patience.clientMs, (socket) => endIfStalled(socket, this.#latestReply.get(socket)));
    this.#drainMs = patience.drainMs;
    server.on('connection', (socket: Socket) => {
      if (!this.#sockets.has(socket))
        this.#sockets.add(socket.on('close', () => this.#sockets.delete(socket)));
    });
    server.on('request', (message, response) => {
      this.#latestReply.set(message.socket, response);
      this.#whenOpen((context) => route(context, message, response));
    });
    server.on('upgrade', (message, socket, early) => {
      if (!isWebSocket(message)) return declineUpgrade(server, { message, socket, early });
      // How long a WebSocket may be silent is for its two ends to say.
      (socket as Socket).setTimeout(0);
      // Its two pipelines take nearly all of the ten listeners at which Node warns.
      socket.setMaxListeners(20);
      this.#tunnels.add(
        socket.on('close', () => this.#tunnels.delete(socket)).on('error', () => socket.destroy()),
      );
      this.#whenOpen((context) => tunnelWebSocket(context, { message, socket, early }));
    });
    server.on('clientError', (error: NodeJS.ErrnoException, socket) => {
      if (socket.writableEnded) return;
      if (!socket.writable || isMidway(this.#latestReply.get(socket))) socket.destroy();
      else endWithOwn(socket, refusalFor(error.code));
    });
    // Node's own would cut a reply that is complete but still on its way, and knows nothing of the lane's.
    server.closeIdleConnections = () => this.#closeIdle();
    this.lane = fastLane ? new FastLane(server) : undefined;
    this.#server = server;
  }

  /** Resolves to the port. */
  async listen(host: string, port: number): Promise<number> {
    await once(this.#server.listen(port, host), 'listening');
    return (this.#server.address() as AddressInfo).port;
  }

  /** Serves a connection that another listener accepted. */
  adopt(socket: Socket): void {
    this.#server.emit('connection', socket);
  }

  open(context: Context): void {
    this.#context = context;
    this.lane?.open(context);
    for (const handle of this.#waiting.splice(0)) handle(context);
  }

  /** Lets requests in flight finish until the drain time is up, then cuts what is left. */
  async close(): Promise<void> {
    this.lane?.close();
    const closed = new Promise((resolve) => this.#server.close(resolve));
    for (const tunnel of this.#tunnels) tunnel.destroy();
    const idle = setInterval(() => this.#server.closeIdleConnections(), 50);
    const cut = setTimeout(() => this.#server.closeAllConnections(), this.#drainMs);
    // Browsers open connections ahead of need, and Node does not count those as idle.
    const unused = setTimeout(
      () => this.#sockets.forEach((socket) => socket.bytesRead || socket.destroy()),
      UNUSED_MS,
    );
    await Promise.all([
      closed,
      ...[...this.#sockets].map((socket) => new Promise((resolve) => socket.once('close', resolve))),
    ]);
    clearTimeout(unused);
    clearInterval(idle);
    clearTimeout(cut);
  }

  #closeIdle(): void {
    for (const socket of this.#sockets)
      if (this.#latestReply.get(socket)?.writableFinished && socket.writableLength === 0) socket.destroy();
  }

  #whenOpen(handle: (context: Context) => void): void {
    if (this.#context) handle(this.#context);
    else this.#waiting.push(handle);
  }
}
