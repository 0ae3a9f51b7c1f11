import {
  type CacheCount,
  type CacheFilter,
  COUNT_PATH,
  type PurgePreview,
  purgePreviewSchema,
  cacheTallySchema,
} from '@/lib/contracts/cache/listing';
import type { PurgeRequest } from '@/lib/contracts/cache/purge';
import { planPurge } from '@/lib/purge/plan';
import type { ServiceContext } from '@/lib/services/context';
import { askProxy } from '@/lib/services/proxy/ask';
import { globalDefaults, requireSite, ruledSiteOf } from '@/lib/services/site/rows';

export async function countCache(
  context: ServiceContext,
  siteId: string,
  { proxy, ...filter }: CacheFilter,
): Promise<CacheCount> {
  await requireSite(context, 'view', siteId);
  return askProxy(context, {
    path: COUNT_PATH,
    message: { siteId, ...filter },
    answer: cacheTallySchema,
    proxy,
  });
}

/** Plans the purge as a real one is planned, so the always-purge lists and a post's listings count too. */
export async function previewPurge(
  context: ServiceContext,
  siteId: string,
  request: PurgeRequest,
): Promise<PurgePreview> {
  const site = await requireSite(context, 'view', siteId);
  const purges = planPurge(ruledSiteOf(site, await globalDefaults(context.db)), request);
  return purgePreviewSchema.parse(
    await askProxy(context, { path: COUNT_PATH, message: { siteId, purges }, answer: cacheTallySchema }),
  );
}
