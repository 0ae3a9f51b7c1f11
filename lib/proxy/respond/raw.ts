import { STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { toFields } from '@/lib/proxy/origin/client';
import { syntheticHeaders, type SyntheticResponse } from './synthetic';

/** A message head for a socket that Node's HTTP server has let go of. `headers` is a flat list. */
export function rawHead(firstLine: string, headers: string[]): Buffer {
  const lines = [firstLine, ...toFields(headers).map(([name, value]) => `${name}: ${value}`)];
  return Buffer.from(`${lines.join('\r\n')}\r\n\r\n`, 'latin1');
}

export function statusLine(status: number): string {
  return `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? 'Unknown'}`;
}

const LINGER_MS = 1000;

export function endWithSynthetic(
  socket: Duplex,
  { status, reason, body }: SyntheticResponse & { body: string },
): void {
  const bytes = Buffer.from(`${body}\n`);
  const headers = [
    ...syntheticHeaders({ outcome: 'pass', reason }, 'text/plain', bytes.length),
    'Connection',
    'close',
  ];
  socket.end(Buffer.concat([rawHead(statusLine(status), headers), bytes]));
  // Closing at once, with bytes unread, would reset the connection before the client has read why.
  setTimeout(() => socket.destroy(), LINGER_MS).unref();
}
