import type { Confirmation, FleetPurgeRequest, PurgeRequest } from '@/lib/contracts/cache/purge';
import { type AuditRecord, auditStatement } from '@/lib/db/audit';
import { sqlOf } from '@/lib/db/client';
import { awaitProxies, logPurges } from '@/lib/purge/log';
import { planFleetPurge, type PlannedPurge, planPurge } from '@/lib/purge/plan';
import { authorizeSomewhere, type ServiceContext, visibleSites } from '@/lib/services/context';
import { globalDefaults, requireSite, ruledSiteOf } from '@/lib/services/site/rows';

/**
 * One statement, since a transaction's round trips would be a quarter of a purge's time. So the purge is planned
 * before the log is locked, and uses the settings from before any change that commits in between.
 */
async function commitPurge(
  { db, caller }: ServiceContext,
  purges: PlannedPurge[],
  records: AuditRecord[],
): Promise<Confirmation> {
  const alongside = auditStatement(caller.name, records);
  const position = await logPurges(sqlOf(db), { purges, source: caller.name, alongside });
  return awaitProxies(sqlOf(db), position);
}

export async function purgeSite(
  context: ServiceContext,
  id: string,
  request: PurgeRequest,
): Promise<Confirmation> {
  const [site, defaults] = await Promise.all([
    requireSite(context, 'operate', id),
    globalDefaults(context.db),
  ]);
  const planned = planPurge(ruledSiteOf(site, defaults), request);
  return commitPurge(context, planned, [{ action: 'purge.site', siteId: id, detail: request }]);
}

/** A site that the caller may not clear is treated as one that does not exist. */
export async function purgeFleet(context: ServiceContext, request: FleetPurgeRequest): Promise<Confirmation> {
  authorizeSomewhere(context, 'operate');
  const [sites, defaults] = await Promise.all([
    context.db.site.findMany({ where: visibleSites(context, 'operate') }),
    globalDefaults(context.db),
  ]);
  const planned = planFleetPurge(
    sites.map((site) => ruledSiteOf(site, defaults)),
    request,
  );
  // Each site's log gets its own share, since the request names other sites.
  return commitPurge(context, planned, [
    ...planned.map(({ siteId, mode, selector }) => ({
      action: 'purge.share',
      siteId,
      detail: { mode, ...selector },
    })),
    { action: 'purge.fleet', detail: request },
  ]);
}
