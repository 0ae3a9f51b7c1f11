import type { DownstreamCache, TargetInput } from '@/lib/contracts/sites/downstream';
import { commitChange } from '@/lib/services/change';
import { audit, type ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';
import { freshColumns, presentTarget, requireTarget } from './rows';

/** The secret is always given anew, so that a stored one is never sent to another server. */
export async function replaceTarget(
  context: ServiceContext,
  siteId: string,
  id: string,
  input: TargetInput,
): Promise<DownstreamCache> {
  const { result } = await commitChange(context, async ({ tx, position }) => {
    const site = await requireSite(context, 'administer', siteId, tx);
    const { createdAt } = await requireTarget(tx, siteId, id);
    // A new row holds no lease, so a job that is under way can save nothing over it.
    await tx.downstreamTarget.delete({ where: { id } });
    const row = await tx.downstreamTarget.create({
      data: { id, siteId, createdAt, ...freshColumns(context.config.secret, site, input, position) },
    });
    const detail = { id, kind: row.kind, address: row.address };
    await audit(tx, context, { action: 'downstream.replace', siteId, detail });
    return row;
  });
  return presentTarget(result);
}
