import { LRUCache } from 'lru-cache';
import type { Bodies } from '@/lib/cache/entry';
import type { Fields } from '@/lib/cache/http/fields';
import { acceptedEncodings } from '@/lib/cache/http/negotiate';
import { PREVIEW_PARAMETER } from '@/lib/contracts/optimizer/page-audit';
import { joinTarget, normalizePath, splitTarget } from '@/lib/contracts/text/url';
import { previewToken } from '@/lib/optimize/plan/preview';
import { sameSecret } from '@/lib/runtime/secrets/secrets';
import { encodeBody } from '@/lib/store/bodies';
import type { RequestContext, Exchange } from '@/lib/proxy/request/exchange';
import { readPreview } from '@/lib/proxy/control-plane/optimizer';
import { pass } from '@/lib/proxy/pipeline/pass';
import { bypassStatus, cacheStatusHeaders } from '@/lib/proxy/respond/cache-status';
import { sendSynthetic } from '@/lib/proxy/respond/synthetic';

const MARK = `${PREVIEW_PARAMETER}=`;

interface Read {
  preview?: { target: string; fields: Fields; forms: Bodies };
  isAway?: true;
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
          forms: await encodeBody(row.html, 'text/html'),
        },
      };
    } catch {
      return { isAway: true };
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

/** Shows a page as an audit optimised it, or as the origin sends it. Neither is stored, and neither changes what visitors get. */
export async function servePreview(exchange: Exchange): Promise<void> {
  const { site, request, outgoing } = exchange;
  const { path, query } = splitTarget(request.target);
  const pairs = query.split('&');
  const token = pairs.find((pair) => pair.startsWith(MARK))?.slice(MARK.length) ?? '';
  const cacheStatus = bypassStatus('preview');
  if (token === 'off') {
    const target = joinTarget({ path, query: pairs.filter((pair) => !pair.startsWith(MARK)).join('&') });
    return pass({ ...exchange, request: { ...request, target } }, cacheStatus);
  }
  const [id = ''] = token.split('.');
  const isSigned = sameSecret(token, previewToken(site.signer, id));
  const { preview, isAway } = isSigned
    ? await previews.forceFetch(token, { context: { exchange, id } })
    : ({} as Read);
  if (isAway) {
    const body = 'This preview cannot be read just now, because the database is away.';
    return sendSynthetic(outgoing, { status: 503, reason: 'preview', body });
  }
  if (!preview || splitTarget(preview.target).path !== normalizePath(path)) {
    const body = 'This preview link has run out, or is not for this page. Make a new one in the dashboard.';
    return sendSynthetic(outgoing, { status: 404, reason: 'preview', body });
  }
  const { forms } = preview;
  const encoding = acceptedEncodings(request.headers['accept-encoding']).find((name) => forms[name]);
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
    .end((encoding && forms[encoding]) ?? forms.identity);
}
