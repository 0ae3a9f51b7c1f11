import { randomUUID } from 'node:crypto';
import { ProblemError } from '@/lib/contracts/api/problem';
import { MAX_TARGETS, type DownstreamCache, type TargetInput } from '@/lib/contracts/sites/downstream';
import { commitChange } from '@/lib/services/change';
import { audit, type ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';
import { freshColumns, presentTarget } from './rows';

/** A target makes the server send requests to an address, so it takes an admin of the installation. */
export async function createTarget(
  context: ServiceContext,
  siteId: string,
  input: TargetInput,
): Promise<DownstreamCache> {
  const { result } = await commitChange(context, async ({ tx, position }) => {
    const site = await requireSite(context, 'administer', siteId, tx);
    if ((await tx.downstreamTarget.count({ where: { siteId } })) >= MAX_TARGETS)
      throw new ProblemError(409, `A site can have at most ${MAX_TARGETS} downstream caches.`);
    const row = await tx.downstreamTarget.create({
      data: { id: randomUUID(), siteId, ...freshColumns(context.config.secret, site, input, position) },
    });
    // Proxies start to tag the site's responses.
    await tx.site.update({ where: { id: siteId }, data: { revision: position } });
    const { id, kind, address } = row;
    await audit(tx, context, { action: 'downstream.create', siteId, detail: { id, kind, address } });
    return row;
  });
  return presentTarget(result);
}
