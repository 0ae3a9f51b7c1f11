import type { CacheRequest } from '@/lib/cache/request/key';
import type { Site } from '@/lib/proxy/sites/site';

/** One visitor's request to a known site. */
export interface SiteRequest {
  site: Site;
  request: CacheRequest;
  /** From `performance.now()`. */
  startedAt: number;
}
