import { once } from 'node:events';
import {
  createServer,
  type IncomingHttpHeaders,
  type IncomingMessage,
  request,
  type RequestListener,
  type Server,
} from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';

export interface VisitOptions {
  method?: string;
  headers?: Record<string, string>;
  body?: string | Buffer;
}

export interface Page {
  status: number;
  headers: IncomingHttpHeaders;
  /** X-Cache: hit, miss, grace or pass. */
  cache: string | undefined;
  /** The reason code in Cache-Status. */
  reason: string | undefined;
  body: Buffer;
  text: string;
}

/** Requests `url` from a loopback port, with the URL's host in the Host header. It follows no redirect. */
export async function visitAt(port: number, url: string, options: VisitOptions = {}): Promise<Page> {
  const { host, pathname, search } = new URL(url);
  const sent = request({
    host: '127.0.0.1',
    port,
    path: pathname + search,
    method: options.method,
    headers: { host, ...options.headers },
    agent: false,
  }).end(options.body);
  const [response] = (await once(sent, 'response')) as [IncomingMessage];
  const body = await buffer(response);
  return {
    status: response.statusCode!,
    headers: response.headers,
    cache: response.headers['x-cache'] as string | undefined,
    reason: /detail="?([\w-]+)/.exec(String(response.headers['cache-status']))?.[1],
    body,
    text: body.toString(),
  };
}

/** A server on a free loopback port. */
export async function listen(handler: RequestListener): Promise<{ server: Server; url: string }> {
  const server = createServer(handler);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { server, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
}
