import type { ChangedSite } from '@/lib/contracts/sites/site';
import { commitChange } from '@/lib/services/change';
import { audit, type ServiceContext } from '@/lib/services/context';
import { presentSite, requireSite } from './rows';

/** Stored pages stay, and purges and lifespans still apply to them, so the site resumes warm. */
export async function setSitePaused(
  context: ServiceContext,
  id: string,
  paused: boolean,
): Promise<ChangedSite> {
  const { result, confirmation } = await commitChange(context, async ({ tx, position }) => {
    await requireSite(context, 'configure', id, tx);
    await audit(tx, context, { action: paused ? 'site.pause' : 'site.resume', siteId: id });
    return tx.site.update({ where: { id }, data: { paused, revision: position } });
  });
  return { ...presentSite(result, context), confirmation };
}
