import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import next from 'next';
import { ProblemError } from '@/lib/contracts/api/problem';
import type { ChildConfig, Running } from '@/lib/runtime/child';
import type { Logger } from '@/lib/runtime/logging/log';
import {
  type AddressMatcher,
  bareAddress,
  clientAddress,
  compileRanges,
} from '@/lib/runtime/network/addresses';
import { projectRoot } from '@/lib/runtime/project.js';
import { internalProblem, PROBLEM_TYPE, problemDocument } from './problem-response';
import { CLIENT_ADDRESS_HEADER, TARGET_HEADER } from './request-headers';
import { securityHeaders } from './security-headers';

function applySecurityHeaders(
  request: IncomingMessage,
  response: ServerResponse,
  trusted: AddressMatcher,
): void {
  const { headers, socket, url = '' } = request;
  const added = securityHeaders(url, String(headers['x-forwarded-proto']).startsWith('https'));
  for (const [name, value] of Object.entries(added)) response.setHeader(name, value);
  // Next reads the nonce for its own scripts from the request.
  headers['content-security-policy'] = added['Content-Security-Policy'];
  const peer = bareAddress(socket.remoteAddress ?? '');
  headers[CLIENT_ADDRESS_HEADER] = clientAddress(peer, headers['x-forwarded-for']?.toString(), trusted);
  headers[TARGET_HEADER] = url;
}

function sendProblem(response: ServerResponse, problem: ProblemError): void {
  if (response.headersSent) return void response.destroy();
  response.writeHead(problem.status, { 'Content-Type': PROBLEM_TYPE });
  response.end(JSON.stringify(problemDocument(problem)));
}

/** A body that was refused half-way is still arriving, and would block the next request on its connection. */
function discardRest(request: IncomingMessage): void {
  if (!request.complete) request.removeAllListeners('readable').removeAllListeners('data').resume();
}

function hasValidPath(target = ''): boolean {
  try {
    return decodeURIComponent(target.split('?')[0] ?? '').startsWith('/');
  } catch {
    return false;
  }
}

/** Next has no option that stops it printing how long its configuration took to load. Warnings still show. */
async function withoutConsoleLog(work: () => Promise<void>): Promise<void> {
  const { log } = console;
  console.log = () => {};
  await work().finally(() => (console.log = log));
}

/** The Next app, which answers a request once its security headers are set. */
export interface DashboardApp {
  handle(request: IncomingMessage, response: ServerResponse): Promise<void>;
  close?(): Promise<void>;
}

export type OpenApp = (config: ChildConfig, server: Server) => Promise<DashboardApp>;

/** The production build. The app that `npm run dev` serves is in scripts/dev, outside every production bundle. */
export const openBuiltApp: OpenApp = async ({ port }) => {
  // Next adds its WebSocket handler to the server that it is given, so it gets one that never listens.
  const app = next({ dir: projectRoot, dev: false, port, httpServer: createServer() });
  await withoutConsoleLog(() => app.prepare());
  return { handle: app.getRequestHandler() };
};

/** Serves the app, with security headers and the client's real address. */
export async function serveDashboard(config: ChildConfig, log: Logger, openApp: OpenApp): Promise<Running> {
  const { host, port, trustedProxies = [], drainSeconds = 2 } = config;
  // next-auth then takes its address from each request, so the dashboard answers under any name.
  process.env.AUTH_TRUST_HOST = 'true';
  const server = createServer();
  const app = await openApp(config, server);
  const trusted = compileRanges(trustedProxies);

  server.on('request', (request, response) => {
    applySecurityHeaders(request, response, trusted);
    response.on('finish', () => discardRest(request));
    if (!hasValidPath(request.url)) {
      return sendProblem(response, new ProblemError(400, 'The path is not valid percent-encoded UTF-8.'));
    }
    app
      .handle(request, response)
      .catch((error: unknown) => sendProblem(response, internalProblem(error, log)));
  });
  // Longer than clients keep idle connections, so that none is closed just as it is reused.
  server.keepAliveTimeout = 65_000;
  await once(server.listen(port, host), 'listening');

  return {
    async stop() {
      const cutOff = setTimeout(() => server.closeAllConnections(), drainSeconds * 1000);
      const idle = setInterval(() => server.closeIdleConnections(), 50);
      await Promise.all([once(server.close(), 'close'), app.close?.()]);
      clearInterval(idle);
      clearTimeout(cutOff);
    },
  };
}
