import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';

export interface TestResponse {
  status?: number;
  headers?: Record<string, string>;
  body?: string | Buffer;
}

/** A function that returns nothing has answered by itself, or never will. */
export type Route =
  | TestResponse
  | ((
      request: IncomingMessage,
      response: ServerResponse,
    ) => TestResponse | undefined | Promise<TestResponse | undefined>);

interface Seen {
  target: string;
  headers: IncomingHttpHeaders;
  at: number;
}

export function urlset(
  entries: (string | { loc: string; lastmod?: string; priority?: number })[],
): TestResponse {
  const urls = entries.map((entry) => {
    const fields = Object.entries(typeof entry === 'string' ? { loc: entry } : entry);
    return `<url>${fields.map(([name, value]) => `<${name}>${value}</${name}>`).join('')}</url>`;
  });
  return {
    headers: { 'content-type': 'application/xml' },
    body: `<?xml version="1.0"?><urlset>${urls.join('\n')}</urlset>`,
  };
}

export function sitemapIndex(urls: string[]): TestResponse {
  return {
    body: `<sitemapindex>${urls.map((url) => `<sitemap><loc>${url}</loc></sitemap>`).join('')}</sitemapindex>`,
  };
}

export function redirect(location: string): TestResponse {
  return { status: 301, headers: { location } };
}

export function barrier() {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { open, opened };
}

/** An origin on loopback. A path with no route is a page, unless it looks like a sitemap or robots.txt. */
export async function startOrigin() {
  const routes = new Map<string, Route>();
  const seen: Seen[] = [];
  const load = { now: 0, most: 0 };
  const server = createServer(async (request, response) => {
    // The worker's checks for scheduled changes come at any time, and are not preload's requests.
    if (request.headers['user-agent']?.includes('Warmfront check')) return void response.writeHead(404).end();
    const target = request.url!;
    seen.push({ target, headers: request.headers, at: Date.now() });
    load.most = Math.max(load.most, ++load.now);
    const route = routes.get(target) ?? routes.get('*') ?? {};
    const missing = !routes.has(target) && /\.(?:xml|txt|gz)$/.test(target);
    const answer = missing
      ? { status: 404 }
      : typeof route === 'function'
        ? await route(request, response)
        : route;
    load.now--;
    if (!answer) return;
    response.writeHead(answer.status ?? 200, { 'content-type': 'text/html', ...answer.headers });
    response.end(answer.body ?? `<!doctype html><html><body>${target}</body></html>`);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    address: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    routes,
    seen,
    load,
    /** The targets of the pages that were asked for, in order. */
    pages: () => seen.map(({ target }) => target).filter((target) => !/\.(?:xml|txt|gz)$/.test(target)),
    count: (target: string) => seen.filter((request) => request.target === target).length,
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
}
