import { setTimeout as sleep } from 'node:timers/promises';
import type { Entry } from '@/lib/cache/entry';
import { acceptedEncodings } from '@/lib/cache/http/negotiate';
import { acceptedFormats, fileName, readFileUrl } from '@/lib/optimize/plan/file-urls';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { type CacheStatus, cacheStatusHeaders } from '@/lib/proxy/respond/cache-status';
import { count } from '@/lib/proxy/respond/count';
import { sendSynthetic } from '@/lib/proxy/respond/synthetic';

const LONGEST_WAIT_MS = 1000;

function sendFile(exchange: Exchange, name: string, { head, bodies }: Entry): void {
  const { request, outgoing } = exchange;
  const cacheStatus: CacheStatus = { outcome: 'hit', reason: 'generated-file' };
  const encoding = acceptedEncodings(request.headers['accept-encoding']).find((one) => bodies[one]);
  const body = (encoding && bodies[encoding]) ?? bodies.identity;
  const tag = `"${name}-${encoding ?? head.variant}"`;
  const headers = [
    ...head.fields.flat(),
    ...[
      'Cache-Control',
      'public, max-age=31536000, immutable',
      'ETag',
      tag,
      'X-Content-Type-Options',
      'nosniff',
    ],
    ...cacheStatusHeaders(cacheStatus),
  ];
  // Cloudflare ignores Vary on images, and would give one browser's format to all.
  if (head.digest !== 'plain') headers.push('Vary', 'Accept', 'Cloudflare-CDN-Cache-Control', 'no-store');
  if (bodies.gzip ?? bodies.br) headers.push('Vary', 'Accept-Encoding');
  if (encoding) headers.push('Content-Encoding', encoding);
  const notModified = request.headers['if-none-match']?.includes(tag) ?? false;
  const sent = notModified || request.method === 'HEAD' ? undefined : body;
  outgoing
    .writeHead(
      notModified ? 304 : 200,
      notModified ? headers : [...headers, 'Content-Length', String(body.length)],
    )
    .end(sent);
  count(exchange, cacheStatus, sent?.length ?? 0);
}

/** Sends a generated file. For one that cannot be had, or for a neighbour that a script names beside it, the original stands in. */
export async function serveGenerated(exchange: Exchange): Promise<void> {
  const { context, site, request, outgoing } = exchange;
  const { generated } = context;
  const name = fileName(request.target);
  const { isSigned, original } = readFileUrl(site.signer, request.target);
  const formats = acceptedFormats(request.headers.accept);
  const find = (): Promise<Entry | undefined> => generated.find(site, name, formats);
  const reads = isSigned && (request.method === 'GET' || request.method === 'HEAD');
  const waited = (): Promise<unknown> =>
    Promise.race([generated.load(site, name), sleep(LONGEST_WAIT_MS, undefined, { ref: false })]);
  const entry = reads ? ((await find()) ?? (await waited().then(find))) : undefined;
  if (entry) return sendFile(exchange, name, entry);
  const reason = 'generated-missing';
  if (!original)
    return sendSynthetic(outgoing, { status: 404, reason, body: 'There is no such generated file.' });
  sendSynthetic(outgoing, {
    status: 307,
    reason,
    body: 'The original file stands in.',
    headers: ['Location', original],
  });
}
