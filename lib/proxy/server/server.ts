import { once } from 'node:events';
import { createServer, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Context } from '@/lib/proxy/context';
import { handleRequest } from '@/lib/proxy/pipeline/1-route';
import { endWithSynthetic } from '@/lib/proxy/respond/raw';
import { MAX_REQUEST_HEADER_BYTES, type Refusal, REFUSALS } from '@/lib/proxy/respond/refusals';
import { FastPath } from './fast-path';
import { endIfStalled, IDLE_MS, timeoutsOf, WHOLE_REQUEST_MS } from './slow-clients';
import { declineUpgrade, isWebSocket, tunnelWebSocket } from './upgrade';

const UNUSED_MS = 500;

function refusalFor(code: string | undefined): Refusal {
  if (code === 'HPE_HEADER_OVERFLOW') return REFUSALS.tooLarge;
  return code === 'ERR_HTTP_REQUEST_TIMEOUT' ? REFUSALS.tooSlow : REFUSALS.invalid;
}

/** Whether bytes written to its connection now could land inside it, or inside an earlier response that it waits behind. */
function isMidway(response: ServerResponse | undefined): boolean {
  if (!response || response.writableFinished) return false;
  return response.socket === null || (response.headersSent && !response.writableEnded);
}

/** The listening socket. Requests that arrive before `open` wait for it. */
export class ProxyServer {
  readonly fastPath: FastPath | undefined;
  readonly #server: Server;
  readonly #drainMs: number;
  /** Node's own close waits only for those that it accepted itself. */
  readonly #sockets = new Set<Socket>();
  readonly #tunnels = new Set<Duplex>();
  readonly #latestResponse = new WeakMap<Duplex, ServerResponse>();
  #context: Context | undefined;
  #waiting: ((context: Context) => void)[] = [];

  constructor({ fastLane = true, timeouts = timeoutsOf({}) } = {}) {
    const server = createServer({
      maxHeaderSize: MAX_REQUEST_HEADER_BYTES,
      headersTimeout: timeouts.clientMs,
      connectionsCheckingInterval: timeouts.clientMs / 4,
      requestTimeout: WHOLE_REQUEST_MS,
      keepAliveTimeout: IDLE_MS,
    });
    server.setTimeout(timeouts.clientMs, (socket) => endIfStalled(socket, this.#latestResponse.get(socket)));
    this.#drainMs = timeouts.drainMs;
    server.on('connection', (socket: Socket) => {
      if (!this.#sockets.has(socket))
        this.#sockets.add(socket.on('close', () => this.#sockets.delete(socket)));
    });
    server.on('request', (incoming, outgoing) => {
      this.#latestResponse.set(incoming.socket, outgoing);
      this.#whenOpen((context) => handleRequest(context, incoming, outgoing));
    });
    server.on('upgrade', (incoming, socket, early) => {
      if (!isWebSocket(incoming)) return declineUpgrade(server, { incoming, socket, early });
      // How long a WebSocket may be silent is for its two ends to say.
      (socket as Socket).setTimeout(0);
      // Its two pipelines take nearly all of the ten listeners at which Node warns.
      socket.setMaxListeners(20);
      this.#tunnels.add(
        socket.on('close', () => this.#tunnels.delete(socket)).on('error', () => socket.destroy()),
      );
      this.#whenOpen((context) => tunnelWebSocket(context, { incoming, socket, early }));
    });
    server.on('clientError', (error: NodeJS.ErrnoException, socket) => {
      if (socket.writableEnded) return;
      if (!socket.writable || isMidway(this.#latestResponse.get(socket))) socket.destroy();
      else endWithSynthetic(socket, refusalFor(error.code));
    });
    // Node's own would cut a response that is complete but still on its way, and knows nothing of the fast path's.
    server.closeIdleConnections = () => this.#closeIdle();
    this.fastPath = fastLane ? new FastPath(server) : undefined;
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
    this.fastPath?.open(context);
    for (const handle of this.#waiting.splice(0)) handle(context);
  }

  /** Lets requests in flight finish until the drain time is up, then cuts what is left. */
  async close(): Promise<void> {
    this.fastPath?.close();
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
      if (this.#latestResponse.get(socket)?.writableFinished && socket.writableLength === 0) socket.destroy();
  }

  #whenOpen(handle: (context: Context) => void): void {
    if (this.#context) handle(this.#context);
    else this.#waiting.push(handle);
  }
}
