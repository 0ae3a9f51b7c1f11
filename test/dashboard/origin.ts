import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';

export const PAGES = ['/', '/about/', '/offers/today/', '/blog/one/', '/blog/two/'];

/** A small site with a sitemap. Pages under /blog/ have the flag `blog`, and no two responses are the same. */
function smallSite(): RequestListener {
  let served = 0;
  return ({ url = '', headers }, response) => {
    if (url === '/sitemap.xml') {
      const entries = PAGES.map((path) => `<url><loc>http://${headers.host}${path}</loc></url>`);
      response.writeHead(200, { 'content-type': 'application/xml' });
      return response.end(
        `<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">${entries.join('')}</urlset>`,
      );
    }
    if (url === '/site.css') return response.writeHead(200, { 'content-type': 'text/css' }).end('p {}');
    response.writeHead(PAGES.includes(url) ? 200 : 404, {
      'content-type': 'text/html',
      ...(url.startsWith('/blog/') && { 'surrogate-key': 'blog' }),
    });
    response.end(`<!doctype html><html><body>Response ${++served}</body></html>`);
  };
}

export interface StagedOrigin {
  url: string;
  requests: IncomingMessage[];
  stop(): Promise<void>;
}

export async function stageOrigin(answer: RequestListener = smallSite()): Promise<StagedOrigin> {
  const requests: IncomingMessage[] = [];
  const server = createServer(answer).on('request', (request) => {
    // The worker's probes come at a time of their own.
    if (!request.headers['user-agent']?.endsWith('(probe)')) requests.push(request);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests,
    async stop() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}
