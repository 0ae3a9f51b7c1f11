import { text } from 'node:stream/consumers';
import { listen } from '@/test/support/http';

export const TOKEN = 'a-cloudflare-token-for-tests';
const KINDS = ['files', 'tags', 'hosts', 'prefixes', 'purge_everything'];

/** Cloudflare's purge API for one account, with its documented limits: 100 items a request, and 5 requests a window for all but files. */
export async function startCloudflare(windowMs = 60_000) {
  const accepted: { zone: string; body: any }[] = [];
  const refused: string[] = [];
  const turns: number[] = [];
  /** Responses for the next requests, in place of the usual ones. */
  const staged: { status: number; code: number; message: string }[] = [];

  const { server, url } = await listen(async (request, response) => {
    const answer = (status: number, errors: object[]) =>
      void response
        .writeHead(status, { 'content-type': 'application/json' })
        .end(JSON.stringify({ success: errors.length === 0, errors }));
    const refuse = (status: number, code: number, message: string) => {
      refused.push(message);
      answer(status, [{ code, message }]);
    };
    const body = JSON.parse(await text(request));
    const zone = /^\/client\/v4\/zones\/([\da-f]{32})\/purge_cache$/.exec(request.url!)?.[1];
    const [kind = '', ...more] = Object.keys(body);
    const next = staged.shift();
    if (next) return refuse(next.status, next.code, next.message);
    if (!zone || request.method !== 'POST') return refuse(404, 7003, 'No such route');
    if (request.headers.authorization !== `Bearer ${TOKEN}`)
      return refuse(401, 10000, 'Authentication error');
    if (!KINDS.includes(kind) || more.length > 0) return refuse(400, 1012, 'Name exactly one kind');
    if (body[kind].length === 0 || body[kind].length > 100) return refuse(400, 1015, 'From 1 to 100 items');
    if (kind !== 'files') {
      if (turns.filter((at) => at > Date.now() - windowMs).length >= 5)
        return refuse(429, 1134, 'Rate limited');
      turns.push(Date.now());
    }
    accepted.push({ zone, body });
    answer(200, []);
  });
  return {
    ...{ url, accepted, refused, staged },
    /** Every accepted item of one kind. */
    all: (kind: string): string[] => accepted.flatMap(({ body }) => body[kind] ?? []),
    stop: () => server.close().closeAllConnections(),
  };
}
