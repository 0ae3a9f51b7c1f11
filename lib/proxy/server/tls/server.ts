import { once } from 'node:events';
import type { ServerHttp2Session } from 'node:http2';
import type { AddressInfo, Socket } from 'node:net';
import { createServer, type Server, type TLSSocket } from 'node:tls';
import type { Context } from '@/lib/proxy/context';
import type { Timeouts } from '@/lib/proxy/server/slow-clients';
import { certificateFinder } from './contexts';
import { serveSession } from './session';

const HANDSHAKE_MS = 10_000;

export interface TlsParts {
  context: Context;
  secret: string;
  timeouts: Timeouts;
  fastLane: boolean;
  /** Takes a connection that speaks HTTP/1.1, so that one server treats those alike with and without TLS. */
  serveHttp1(socket: TLSSocket): void;
}

/** The HTTPS listener. The name in a hello chooses only the certificate: each request's own host chooses its site. */
export class TlsServer {
  readonly #server: Server;
  readonly #sockets = new Set<Socket>();
  readonly #sessions = new Set<ServerHttp2Session>();

  constructor(private readonly parts: TlsParts) {
    const { context, secret, timeouts, fastLane, serveHttp1 } = parts;
    const find = certificateFinder(context, secret);
    this.#server = createServer({
      ALPNProtocols: ['h2', 'http/1.1'],
      minVersion: 'TLSv1.2',
      handshakeTimeout: Math.min(HANDSHAKE_MS, timeouts.clientMs),
      noDelay: true,
      // There is no default certificate, so a name without one gets a failed handshake.
      SNICallback: (name, chosen) => chosen(null, find(name)),
    });
    this.#server.on('connection', (socket: Socket) =>
      this.#sockets.add(socket.on('close', () => this.#sockets.delete(socket))),
    );
    this.#server.on('tlsClientError', (_error, socket) => socket.destroy());
    this.#server.on('secureConnection', (socket) => {
      if (!this.#server.listening) return void socket.destroy();
      socket.disableRenegotiation();
      if (socket.alpnProtocol !== 'h2') return serveHttp1(socket);
      const session = serveSession(context, socket, timeouts.clientMs, fastLane);
      this.#sessions.add(session.on('close', () => this.#sessions.delete(session)));
    });
  }

  /** Resolves to the port. */
  async listen(host: string, port: number): Promise<number> {
    await once(this.#server.listen(port, host), 'listening');
    return (this.#server.address() as AddressInfo).port;
  }

  /** Tells HTTP/2 clients to send no more, waits for what is in flight, then cuts what is left. */
  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    for (const session of this.#sessions) session.close();
    const cut = setTimeout(() => {
      for (const socket of this.#sockets) socket.destroy();
    }, this.parts.timeouts.drainMs);
    await closed;
    clearTimeout(cut);
  }
}
