import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { ServerResponse } from 'node:http';
import { constants, createGzip, gzipSync } from 'node:zlib';
import { listen, visitAt } from '@/test/support/http';
import { startWordPress } from '@/test/support/wordpress';
import { HOST } from './load';

async function fetchHomePage(): Promise<Buffer> {
  const wordpress = await startWordPress({ url: `http://${HOST}`, posts: 20 });
  try {
    const { status, body } = await visitAt(wordpress.port, `http://${HOST}/`);
    if (status !== 200) throw new Error(`WordPress answered ${status}.`);
    return body;
  } finally {
    await wordpress.stop();
  }
}

let page: Promise<Buffer> | undefined;

/** The home page of a real WordPress, or the file that BENCH_PAGE names. */
export function thePage(): Promise<Buffer> {
  return (page ??= process.env.BENCH_PAGE ? readFile(process.env.BENCH_PAGE) : fetchHomePage());
}

export interface Origin {
  url: string;
  /** How many requests have reached it. */
  requests: number;
  stop(): void;
}

interface Body {
  type: string;
  plain: Buffer;
  gzipped?: Buffer;
}

/** Under this path, a page's first part comes at once and the rest later. */
export const FLUSHED_PREFIX = '/flushed/';
const FLUSHED_BYTES = 4096;
const FLUSHED_PAUSE_MS = 100;

function flushEarly(html: Buffer, response: ServerResponse): void {
  response.writeHead(200, {
    'Content-Type': 'text/html; charset=UTF-8',
    'Content-Encoding': 'gzip',
    Vary: 'Accept-Encoding',
  });
  const gzip = createGzip({ flush: constants.Z_SYNC_FLUSH });
  gzip.pipe(response);
  gzip.write(html.subarray(0, FLUSHED_BYTES));
  setTimeout(() => gzip.end(html.subarray(FLUSHED_BYTES)), FLUSHED_PAUSE_MS);
}

/** Answers every URL at once, so that a miss measures the cache and not PHP: with `html`, a stylesheet or an image. */
export async function replay(html: Buffer): Promise<Origin> {
  const text = (type: string, plain: Buffer): Body => ({ type, plain, gzipped: gzipSync(plain) });
  const page = text('text/html; charset=UTF-8', html);
  const files: Record<string, Body> = {
    '.css': text('text/css', html.subarray(0, html.length / 2)),
    '.jpg': { type: 'image/jpeg', plain: randomBytes(30_000) },
  };
  const { server, url } = await listen(({ headers, url: target = '' }, response) => {
    origin.requests++;
    if (target.startsWith(FLUSHED_PREFIX)) return flushEarly(html, response);
    const { type, plain, gzipped } = files[target.slice(-4)] ?? page;
    const gzip = headers['accept-encoding']?.includes('gzip') ? gzipped : undefined;
    const body = gzip ?? plain;
    response.writeHead(200, {
      'Content-Type': type,
      ...(plain === html && { Link: `<http://${HOST}/wp-json/>; rel="https://api.w.org/"` }),
      ...(gzipped && { Vary: 'Accept-Encoding' }),
      'Content-Length': body.length,
      ...(gzip && { 'Content-Encoding': 'gzip' }),
    });
    response.end(body);
  });
  server.keepAliveTimeout = 0;
  const origin = { url, requests: 0, stop: () => server.close().closeAllConnections() };
  return origin;
}
