import { type Bypass, type CacheRequest, judgeRequest, type Lookup } from '@/lib/cache/request/key';
import type { Site } from '@/lib/proxy/sites/site';
import { findPublicFile } from './public-files';

/** A request's cache key, or why it bypasses: by the site's state first, and then by its rules. It has no effects. */
export function classify(site: Site, request: CacheRequest): Lookup | Bypass {
  if (site.row.paused) return { cacheable: false, reason: 'site-paused' };
  if (site.inDevelopment(Date.now())) return { cacheable: false, reason: 'development-mode' };
  const verdict = judgeRequest(site.rules, request);
  return (
    (!verdict.cacheable && verdict.reason === 'unknown-query' && findPublicFile(site, request)) || verdict
  );
}
