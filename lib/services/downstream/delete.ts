import type { DownstreamCache } from '@/lib/contracts/sites/downstream';
import { commitChange } from '@/lib/services/change';
import { audit, type ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';
import { presentTarget, requireTarget } from './rows';

export async function deleteTarget(
  context: ServiceContext,
  siteId: string,
  id: string,
): Promise<DownstreamCache> {
  const { result } = await commitChange(context, async ({ tx, position }) => {
    await requireSite(context, 'administer', siteId, tx);
    const row = await requireTarget(tx, siteId, id);
    await tx.downstreamTarget.delete({ where: { id } });
    await tx.site.update({ where: { id: siteId }, data: { revision: position } });
    const detail = { id, kind: row.kind, address: row.address };
    await audit(tx, context, { action: 'downstream.delete', siteId, detail });
    return row;
  });
  return presentTarget(result);
}
