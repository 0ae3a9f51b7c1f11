import { randomBytes } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { buffer } from 'node:stream/consumers';

/** What the stand-ins for the real shops share. */

export interface Call {
  method: string;
  url: URL;
  cookies: Record<string, string>;
  text: string;
  form: URLSearchParams;
  setCookie(name: string, value: string | undefined): void;
  send(type: string, body: string, status?: number, headers?: Record<string, string>): void;
}

export const randomToken = () => randomBytes(13).toString('hex');

async function formOf(type: string, body: Buffer): Promise<URLSearchParams> {
  if (!type.startsWith('multipart/')) return new URLSearchParams(body.toString());
  const data = await new Response(new Uint8Array(body), { headers: { 'content-type': type } }).formData();
  return new URLSearchParams([...data].map(([name, value]) => [name, String(value)]));
}

export function standIn(answer: (call: Call) => void) {
  return async (request: IncomingMessage, response: ServerResponse) => {
    const body = await buffer(request);
    const pairs = (request.headers.cookie ?? '').split('; ').filter(Boolean);
    answer({
      method: request.method!,
      url: new URL(request.url!, `http://${request.headers.host}`),
      cookies: Object.fromEntries(pairs.map((pair) => pair.split('='))),
      text: body.toString(),
      form: await formOf(request.headers['content-type'] ?? '', body),
      setCookie: (name, value) =>
        response.appendHeader('set-cookie', `${name}=${value ?? 'deleted; Max-Age=0'}; path=/`),
      send: (type, text, status = 200, headers = {}) =>
        void response.writeHead(status, { 'content-type': `${type}; charset=utf-8`, ...headers }).end(text),
    });
  };
}
