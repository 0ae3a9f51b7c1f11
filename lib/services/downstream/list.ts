import type { TargetList } from '@/lib/contracts/sites/downstream';
import { sqlOf } from '@/lib/db/client';
import { liveWorkers } from '@/lib/scheduler/workers';
import type { ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';
import { presentTarget } from './rows';

export async function listTargets(context: ServiceContext, siteId: string): Promise<TargetList> {
  const { db } = context;
  const site = await requireSite(context, 'view', siteId);
  const { _max: latest } = await db.purge.aggregate({ where: { siteId }, _max: { position: true } });
  const rows = await db.downstreamTarget.findMany({ where: { siteId }, orderBy: { createdAt: 'asc' } });
  return {
    items: rows.map((row) => presentTarget(row, latest.position ?? site.purgeHorizon)),
    nextCursor: null,
    workerAlive: (await liveWorkers(sqlOf(db))).length > 0,
  };
}
