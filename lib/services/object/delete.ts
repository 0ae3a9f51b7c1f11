import { parseInput } from '@/lib/contracts/api/problem';
import { objectKeySchema, type ObjectsDeleted } from '@/lib/contracts/cache/object';
import { sqlOf } from '@/lib/db/client';
import { lockObjects } from '@/lib/objects/maintenance';
import { audit, type ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';

/** A key that holds nothing is no error, so the request can be repeated. */
export async function deleteObject(
  context: ServiceContext,
  id: string,
  key: string,
): Promise<ObjectsDeleted> {
  await requireSite(context, 'operate', id);
  parseInput(objectKeySchema, { key });
  const { count } = await context.db.cachedObject.deleteMany({ where: { siteId: id, key } });
  return { deleted: count };
}

export function clearObjects(context: ServiceContext, id: string): Promise<ObjectsDeleted> {
  return context.db.$transaction(async (tx) => {
    await requireSite(context, 'operate', id, tx);
    await lockObjects(sqlOf(tx), id);
    const { count } = await tx.cachedObject.deleteMany({ where: { siteId: id } });
    await audit(tx, context, { action: 'objects.clear', siteId: id, detail: { deleted: count } });
    return { deleted: count };
  });
}
