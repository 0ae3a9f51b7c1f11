import { subscribe } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';
import type { DiagnosticsChannel } from 'undici';
import { HeadNormalizer } from './response-head';

const normalizers = new WeakMap<Socket, HeadNormalizer>();

// Only undici knows where one response ends and the next is due. It says so here, just before it writes a request.
subscribe('undici:client:sendHeaders', (message) =>
  normalizers.get((message as DiagnosticsChannel.ClientSendHeadersMessage).socket)?.expectResponse(),
);

function normalizeHeads(socket: Socket): void {
  const normalizer = new HeadNormalizer();
  const push = socket.push.bind(socket);
  normalizers.set(socket, normalizer);
  socket.push = (chunk: Buffer | null): boolean => {
    try {
      return push(chunk && normalizer.take(chunk));
    } catch (error) {
      socket.destroy(error as Error);
      return false;
    }
  };
}

type WriteCallback = (error?: NodeJS.ErrnoException | null) => void;

/**
 * An origin that refuses an upload may respond and close at once (RFC 9112 §9.6). Node would destroy the socket at
 * the next write, with that response unread. The write is left pending instead, and reading ends the connection.
 */
function readOnAfterReset(socket: Socket): void {
  const unlessReset =
    (done: WriteCallback): WriteCallback =>
    (error) => {
      if (error?.code !== 'EPIPE' && error?.code !== 'ECONNRESET') done(error);
    };
  const [write, writev] = [socket._write.bind(socket), socket._writev?.bind(socket)];
  socket._write = (chunk, encoding, done) => write(chunk, encoding, unlessReset(done));
  if (writev) socket._writev = (chunks, done) => writev(chunks, unlessReset(done));
}

/** Makes a new undici connection tolerate what real origins do. It is changed in place: a stream around it would slow every pass. */
export function adaptOriginSocket(socket: Socket): void {
  normalizeHeads(socket);
  readOnAfterReset(socket);
}
