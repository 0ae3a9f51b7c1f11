import type { ChangedSite } from '@/lib/contracts/sites/site';
import { commitChange, purgeEverything } from '@/lib/services/change';
import { audit, type ServiceContext } from '@/lib/services/context';
import { presentSite, requireSite } from './rows';

const DEVELOPMENT_MS = 2 * 3_600_000;

/** Turning it on also clears the site, so that no page from before the work comes back afterwards. */
export async function setDevelopmentMode(
  context: ServiceContext,
  id: string,
  on: boolean,
): Promise<ChangedSite> {
  const { result, confirmation } = await commitChange(context, async ({ tx, position, purge }) => {
    await requireSite(context, 'configure', id, tx);
    if (on) await purge(purgeEverything(id), 'development mode');
    await audit(tx, context, { action: on ? 'development.start' : 'development.stop', siteId: id });
    return tx.site.update({
      where: { id },
      data: { developmentUntil: on ? new Date(Date.now() + DEVELOPMENT_MS) : null, revision: position },
    });
  });
  return { ...presentSite(result, context), confirmation };
}
