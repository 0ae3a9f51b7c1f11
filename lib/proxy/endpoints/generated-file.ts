import { setTimeout as sleep } from 'node:timers/promises';
import { attached } from '@/lib/cache/attached';
import type { Entry } from '@/lib/cache/entry';
import { acceptedEncodings } from '@/lib/cache/http/negotiate';
import { detached } from '@/lib/cache/memoize';
import { acceptedFormats, fileName, readFileUrl } from '@/lib/optimize/plan/file-urls';
import type { Exchange, RequestContext } from '@/lib/proxy/request/exchange';
import { type CacheStatus, cacheStatusHeaders } from '@/lib/proxy/respond/cache-status';
import { count } from '@/lib/proxy/respond/count';
import { type Answer, noteEncoding, sendAnswer } from '@/lib/proxy/respond/stored';
import { sendSynthetic } from '@/lib/proxy/respond/synthetic';
import { plainOf } from '@/lib/store/plain';

const LONGEST_WAIT_MS = 1000;

const GENERATED_HIT: CacheStatus = { outcome: 'hit', reason: 'generated-file' };

const prepared = attached<Entry, Record<string, { tag: string; fixed: string[] }>>();

function prepare(
  name: string,
  { head, bodies }: Entry,
  encoding: string | undefined,
): { tag: string; fixed: string[] } {
  const tag = `"${name}-${encoding ?? head.variant}"`;
  const fixed = [
    ...head.fields.flat(),
    ...['Cache-Control', 'public, max-age=31536000, immutable', 'ETag', tag],
    ...['X-Content-Type-Options', 'nosniff', ...cacheStatusHeaders(GENERATED_HIT)],
  ];
  // Cloudflare ignores Vary on images, and would give one browser's format to all.
  if (head.digest !== 'plain') fixed.push('Vary', 'Accept', 'Cloudflare-CDN-Cache-Control', 'no-store');
  if (bodies.gzip ?? bodies.br) fixed.push('Vary', 'Accept-Encoding');
  if (encoding) fixed.push('Content-Encoding', encoding);
  return { tag, fixed };
}

function fileAnswer(requestContext: RequestContext, entry: Entry): Answer {
  const { method, target, headers } = requestContext.request;
  const { bodies } = entry;
  const encoding = acceptedEncodings(headers['accept-encoding']).find((one) => bodies[one]);
  const body = (encoding && bodies[encoding]) ?? plainOf(bodies);
  const known = prepared.get(entry) ?? {};
  prepared.set(entry, known);
  const notModified = (tag: string): boolean => headers['if-none-match']?.includes(tag) ?? false;
  const { tag, fixed } = (known[encoding ?? 'identity'] ??= prepare(
    detached(fileName(target)),
    entry,
    encoding,
  ));
  const sent = notModified(tag) || method === 'HEAD' ? undefined : body;
  return {
    // Fixed headers are serialised with their status, so a 304 has a list of its own.
    ...(notModified(tag)
      ? { status: 304, fixed: [...fixed], varying: [] }
      : { status: 200, fixed, varying: ['Content-Length', String(body.length)] }),
    body: sent,
    count(): void {
      count(requestContext, GENERATED_HIT, sent?.length ?? 0);
      noteEncoding(requestContext, entry);
    },
  };
}

/** The response to a `GET` or `HEAD` of a generated file, if that is in memory. */
export function generatedFromMemory(requestContext: RequestContext): Answer | undefined {
  const { context, site, request } = requestContext;
  if (!readFileUrl(site.signer, request.target).isSigned) return undefined;
  const entry = context.generated.findInMemory(
    site,
    fileName(request.target),
    acceptedFormats(request.headers.accept),
  );
  return entry && fileAnswer(requestContext, entry);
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
  if (entry) return sendAnswer(exchange, fileAnswer(exchange, entry));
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
