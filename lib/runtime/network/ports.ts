import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { createServer, isIPv6 } from 'node:net';
import { errorCode } from '@/lib/runtime/start-error';

/** Binds the address and releases it. Returns the system's error code when binding fails. */
export async function bindFailure(host: string, port: number): Promise<string | undefined> {
  const server = createServer((socket) => socket.destroy());
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    return errorCode(error) ?? 'unknown';
  }
  await once(server.close(), 'close');
  return undefined;
}

const allocated = new Set<number>();

/** A free loopback port below the ephemeral range, so that no outgoing connection takes it before it is bound. */
export async function freePort(): Promise<number> {
  for (let attempt = 0; attempt < 100; attempt++) {
    const port = randomInt(11_000, 32_000);
    if (allocated.has(port)) continue;
    allocated.add(port);
    if (!(await bindFailure('127.0.0.1', port))) return port;
  }
  throw new Error('No port can be bound on 127.0.0.1.');
}

/** The URL at which this machine reaches a server that is bound to `host`. */
export function localUrl(host: string, port: number): string {
  const reachable = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host;
  return new URL(`http://${isIPv6(reachable) ? `[${reachable}]` : reachable}:${port}`).origin;
}
