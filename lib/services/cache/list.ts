import { type CachePage, type CacheQuery, LIST_PATH, listingSchema } from '@/lib/contracts/cache/listing';
import type { ServiceContext } from '@/lib/services/context';
import { askProxy } from '@/lib/services/proxy/ask';
import { requireSite } from '@/lib/services/site/rows';

export async function listCache(
  context: ServiceContext,
  siteId: string,
  { proxy, ...query }: CacheQuery,
): Promise<CachePage> {
  await requireSite(context, 'view', siteId);
  return askProxy(context, { path: LIST_PATH, message: { siteId, ...query }, answer: listingSchema, proxy });
}
