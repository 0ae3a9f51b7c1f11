import { isPlainId } from '@/lib/contracts/api/ids';
import { ProblemError } from '@/lib/contracts/api/problem';
import type { ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';

/** Sites share assets of equal content, so each may read only those that its own plans name. */
export async function getAsset(context: ServiceContext, siteId: string, hash: string): Promise<Blob> {
  await requireSite(context, 'view', siteId);
  const { db } = context;
  const named =
    isPlainId(hash) &&
    (await db.pagePlan.findFirst({ where: { siteId, assets: { has: hash } }, select: { id: true } }));
  const asset = named && (await db.asset.findUnique({ where: { hash } }));
  if (!asset) throw new ProblemError(404, 'There is no such file. Its job may have been cleared.');
  return new Blob([asset.bytes], { type: asset.type });
}
