import { fieldValue } from '@/lib/cache/http/fields';
import { resolveLocation } from '@/lib/cache/http/location';
import { judgeTarget } from '@/lib/cache/request/target';
import type { OriginResponse } from '@/lib/proxy/origin/client';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { uniqueNow } from './clock';

const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS', 'TRACE', 'PROPFIND', 'REPORT', 'SEARCH', 'QUERY']);

/** Drops the copies of a URL, unless `applies` refuses the flags of every one. */
export async function invalidate(
  { context, site }: Exchange,
  rawTarget: string,
  applies: (flags: string[]) => boolean = () => true,
): Promise<void> {
  const verdict = judgeTarget(site.rules, rawTarget);
  if (!verdict.cacheable) return;
  const resource = { siteId: site.id, target: verdict.target };
  const wasFetching = context.collapsed.isFetching(resource);
  const heads = await context.store.heads(resource);
  // Only what is stored or being fetched is noted, so strangers cannot grow the log by posting to made-up URLs.
  if (heads.length === 0 ? !wasFetching : !heads.some(({ flags, unparsed }) => unparsed ?? applies(flags)))
    return;
  const at = uniqueNow();
  site.purges.noteWrite(resource.target, at);
  context.controlPlane.logWrite(resource, at);
  await Promise.all(heads.map((head) => context.store.remove(head)));
}

/** After a write that succeeded, drops the copies of its URL and of those its response names (RFC 9111 §4.4). */
export async function invalidateAfterWrite(
  exchange: Exchange,
  { status, fields }: OriginResponse,
): Promise<void> {
  const { site, request } = exchange;
  if (SAFE_METHODS.has(request.method) || status >= 400 || !site.settings.cache.invalidateOnWrite) return;
  const named = ['location', 'content-location'].flatMap((name) => {
    const url = resolveLocation(fieldValue(fields, name), site.host, request.target, site.aliases);
    return url ? [url.pathname + url.search] : [];
  });
  await Promise.all([...new Set([request.target, ...named])].map((target) => invalidate(exchange, target)));
}
