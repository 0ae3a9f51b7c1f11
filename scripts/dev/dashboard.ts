// The dashboard under `npm run dev`. Hot reload and the looser Content-Security-Policy exist only in this
// entry point, which nothing in bin/ imports and the package does not hold.
import type { Duplex } from 'node:stream';
import next from 'next';
import type { OpenApp } from '@/lib/api/server';
import { startDashboard } from '@/lib/api/start';
import { runChild } from '@/lib/runtime/child';
import { localUrl } from '@/lib/runtime/network/ports';
import { projectRoot } from '@/lib/runtime/project';

/** React rebuilds the server's stack traces with eval, and Next's error overlay brings its own styles and fonts. */
function relax(policy: string): string {
  return policy
    .replace('script-src ', "script-src 'unsafe-eval' ")
    .replace(/style-src [^;]*/, "style-src 'self' 'unsafe-inline'; font-src 'self'");
}

const openDevApp: OpenApp = async ({ host, port }, server) => {
  // Next refuses hot reload to pages on any host but this one and localhost.
  const { hostname } = new URL(localUrl(host, port));
  const app = next({ dir: projectRoot, dev: true, turbopack: true, hostname, port, httpServer: server });
  await app.prepare();
  const handle = app.getRequestHandler();

  // The server does not close a WebSocket when it stops, and would wait for the browser to.
  const webSockets = new Set<Duplex>();
  server.on('upgrade', (_request, socket) => {
    webSockets.add(socket.on('close', () => webSockets.delete(socket)));
  });

  return {
    handle(request, response) {
      const policy = String(response.getHeader('Content-Security-Policy'));
      response.setHeader('Content-Security-Policy', relax(policy));
      return handle(request, response);
    },
    close() {
      for (const socket of webSockets) socket.destroy();
      return app.close();
    },
  };
};

await runChild((config) => startDashboard(config, openDevApp));
