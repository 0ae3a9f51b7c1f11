import { createHash } from 'node:crypto';
import { readFile, stat } from 'node:fs/promises';
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { extname, join, normalize } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { listen } from '@/test/support/http';

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.htm': 'text/html; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.mjs': 'text/javascript; charset=utf-8',
  '.txt': 'text/plain; charset=utf-8',
  '.json': 'application/json',
  '.webmanifest': 'application/manifest+json',
  '.xml': 'application/xml',
  '.wasm': 'application/wasm',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.jpg': 'image/jpeg',
  '.jpeg': 'image/jpeg',
  '.gif': 'image/gif',
  '.webp': 'image/webp',
  '.avif': 'image/avif',
  '.ico': 'image/x-icon',
  '.woff': 'font/woff',
  '.woff2': 'font/woff2',
  '.ttf': 'font/ttf',
  '.otf': 'font/otf',
  '.mp4': 'video/mp4',
  '.webm': 'video/webm',
};
const COMPRESSIBLE = /^text\/|json|xml|ttf|otf/;

const isFile = (path: string): Promise<boolean> =>
  stat(path).then(
    (found) => found.isFile(),
    () => false,
  );

async function respond(folder: string, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const { pathname, search } = new URL(`http://host${request.url}`);
  const path = join(folder, normalize(decodeURIComponent(pathname)));
  const candidates = pathname.endsWith('/') ? [join(path, 'index.html')] : [path, `${path}.html`];
  const file = candidates[(await Promise.all(candidates.map(isFile))).indexOf(true)];
  if (!file) {
    if (await isFile(join(path, 'index.html')))
      response.writeHead(301, { location: `${pathname}/${search}` });
    else response.writeHead(404, { 'content-type': 'text/plain' }).write('Not found');
    return void response.end();
  }

  const body = await readFile(file);
  const type = TYPES[extname(file).toLowerCase()] ?? 'application/octet-stream';
  const canCompress = COMPRESSIBLE.test(type);
  const headers = {
    'content-type': type,
    'cache-control': 'max-age=600',
    etag: `W/"${createHash('sha1').update(body).digest('base64url')}"`,
    ...(canCompress && { vary: 'Accept-Encoding' }),
  };
  if (request.headers['if-none-match'] === headers.etag) return void response.writeHead(304, headers).end();
  const compresses = canCompress && (request.headers['accept-encoding'] ?? '').includes('gzip');
  const sent = compresses ? await promisify(gzip)(body) : body;
  response
    .writeHead(200, {
      ...headers,
      'content-length': sent.length,
      ...(compresses && { 'content-encoding': 'gzip' }),
    })
    .end(sent);
}

/** Serves a folder on loopback as a static host such as GitHub Pages does. */
export function serveFolder(folder: string): Promise<{ server: Server; url: string }> {
  return listen((request, response) => {
    if (request.method !== 'GET' && request.method !== 'HEAD') return void response.writeHead(405).end();
    respond(folder, request, response).catch(() => response.writeHead(400).end());
  });
}
