import { LRUCache } from 'lru-cache';
import type { Bodies } from '@/lib/cache/entry';
import type { Fields } from '@/lib/cache/http/fields';
import { acceptedEncodings } from '@/lib/cache/http/negotiate';
import { PREVIEW_PARAMETER } from '@/lib/contracts/optimizer/page-audit';
import { joinTarget, normalizePath, splitTarget } from '@/lib/contracts/text/url';
import { previewToken } from '@/lib/optimize/plan/preview';
import { readPreview } from '@/lib/proxy/control-plane/optimizer';
import type { Exchange, RequestContext } from '@/lib/proxy/request/exchange';
import { cacheStatusHeaders } from '@/lib/proxy/respond/cache-status';
import { sendSynthetic } from '@/lib/proxy/respond/synthetic';
import { sameSecret } from '@/lib/runtime/secrets/secrets';
import { encodeBody } from '@/lib/store/bodies';
import { plainOf } from '@/lib/store/plain';

const MARK = `${PREVIEW_PARAMETER}=`;

interface Read {
  preview?: { target: string; fields: Fields; bodies: Bodies };
  databaseDown?: true;
}

/** Anyone may have the link, so however often it is opened, it is read and compressed once in a few seconds. */
const previews = new LRUCache<string, Read, { exchange: Exchange; id: string }>({
  max: 20,
  ttl: 5000,
  ttlAutopurge: true,
  ignoreFetchAbort: true,
  async fetchMethod(_token, _stale, { context: { exchange, id } }): Promise<Read> {
    try {
      const row = await readPreview(exchange.context.controlPlane.sql, exchange.site.id, id);
      return {
        preview: row && {
          target: row.target,
          fields: row.fields,
          bodies: await encodeBody(row.html, 'text/html'),
        },
      };
    } catch {
      return { databaseDown: true };
    }
  },
});

export function isPreview({ site, request }: RequestContext): boolean {
  const { method, target } = request;
  return (
    target.includes(MARK) &&
    method === 'GET' &&
    !site.rules.standard &&
    splitTarget(target)
      .query.split('&')
      .some((pair) => pair.startsWith(MARK))
  );
}

function tokenIn(query: string): string {
  return (
    query
      .split('&')
      .find((pair) => pair.startsWith(MARK))
      ?.slice(MARK.length) ?? ''
  );
}

/** The page's own target, if the preview link asks for the page as the origin sends it. */
export function originalTarget(target: string): string | undefined {
  const { path, query } = splitTarget(target);
  if (tokenIn(query) !== 'off') return undefined;
  const pairs = query.split('&').filter((pair) => !pair.startsWith(MARK));
  return joinTarget({ path, query: pairs.join('&') });
}

/** Shows a page as an audit optimised it. It is not stored, and does not change what visitors get. */
export async function servePreview(exchange: Exchange): Promise<void> {
  const { site, request, outgoing } = exchange;
  const { path, query } = splitTarget(request.target);
  const token = tokenIn(query);
  const [id = ''] = token.split('.');
  const isSigned = sameSecret(token, previewToken(site.signer, id));
  const { preview, databaseDown } = isSigned
    ? await previews.forceFetch(token, { context: { exchange, id } })
    : ({} as Read);
  if (databaseDown) {
    const body = 'This preview cannot be read just now, because the database is down.';
    return sendSynthetic(outgoing, { status: 503, reason: 'preview', body });
  }
  if (!preview || splitTarget(preview.target).path !== normalizePath(path)) {
    const body = 'This preview link has run out, or is not for this page. Make a new one in the dashboard.';
    return sendSynthetic(outgoing, { status: 404, reason: 'preview', body });
  }
  const { bodies } = preview;
  const encoding = acceptedEncodings(request.headers['accept-encoding']).find((name) => bodies[name]);
  outgoing
    .writeHead(200, [
      ...preview.fields.flat(),
      ...[
        'Cache-Control',
        'private, no-store',
        'X-Robots-Tag',
        'noindex',
        'Referrer-Policy',
        'strict-origin',
      ],
      ...(encoding ? ['Content-Encoding', encoding] : []),
      ...cacheStatusHeaders({ outcome: 'pass', reason: 'preview' }),
    ])
    .end((encoding && bodies[encoding]) ?? plainOf(bodies));
}
