import { Agent, request as forward } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { listen } from '@/test/support/http';

/** A site's host, and the loopback port that answers for it. */
export interface Route {
  host: string;
  port: number;
}

export interface Gateway {
  /** Host and port, for a browser's proxy setting. */
  address: string;
  /** How long no request has been under way. */
  idleMs(): number;
  close(): void;
}

/** The HTTP proxy behind which a browser runs. It refuses every host but the route's, and all tunnels. */
export async function startGateway(route?: Route, scriptDelayMs = 0): Promise<Gateway> {
  const agent = new Agent({ keepAlive: true });
  let open = 0;
  let lastEnd = performance.now();
  const { server, url } = await listen((request, response) => {
    const target = URL.parse(request.url ?? '');
    if (!route || target?.host !== route.host) return void response.destroy();
    // A video's response stays open for as long as it plays.
    if (!request.headers.range) {
      open++;
      response.on('close', () => {
        open--;
        lastEnd = performance.now();
      });
    }
    const { 'proxy-connection': _, ...headers } = request.headers;
    const path = target.pathname + target.search;
    const sent = forward({
      host: '127.0.0.1',
      port: route.port,
      method: request.method,
      path,
      headers,
      agent,
    });
    sent.on('error', () => response.destroy());
    sent.on('response', async (answer) => {
      answer.on('error', () => response.destroy());
      if (answer.headers['content-type']?.includes('javascript')) await sleep(scriptDelayMs);
      answer.pipe(response.writeHead(answer.statusCode ?? 502, answer.rawHeaders));
    });
    request.pipe(sent);
  });
  return {
    address: new URL(url).host,
    idleMs: () => (open > 0 ? 0 : performance.now() - lastEnd),
    close() {
      server.close().closeAllConnections();
      agent.destroy();
    },
  };
}
