import type { Confirmation } from '@/lib/contracts/cache/purge';
import { commitChange } from '@/lib/services/change';
import { audit, type ServiceContext } from '@/lib/services/context';
import { requireSite } from './rows';

export async function deleteSite(context: ServiceContext, id: string): Promise<Confirmation> {
  const { confirmation } = await commitChange(context, async ({ tx }) => {
    const { name, url } = await requireSite(context, 'administer', id, tx);
    await tx.site.delete({ where: { id } });
    await audit(tx, context, { action: 'site.delete', siteId: id, detail: { name, url } });
  });
  return confirmation;
}
