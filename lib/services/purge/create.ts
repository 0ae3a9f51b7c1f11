import type { Confirmation, FleetPurgeRequest, PurgeRequest } from '@/lib/contracts/purge';
import { presetSchema } from '@/lib/contracts/settings/presets';
import type { Site as SiteRow } from '@/lib/db/generated/client';
import { planFleetPurge, planPurge, type PurgeSite } from '@/lib/purge/plan';
import { commitChange } from '@/lib/services/change';
import { audit, authorize, type ServiceContext } from '@/lib/services/context';
import { globalDefaults, requireSite, settingsOf } from '@/lib/services/site/rows';

function purgeSiteOf(site: SiteRow, defaults: unknown): PurgeSite {
  return {
    id: site.id,
    host: site.host,
    preset: presetSchema.parse(site.preset),
    settings: settingsOf(site, defaults),
  };
}

export async function purgeSite(
  context: ServiceContext,
  id: string,
  request: PurgeRequest,
): Promise<Confirmation> {
  const { confirmation } = await commitChange(context, async ({ tx, purge }) => {
    const site = await requireSite(context, 'operate', id, tx);
    await purge(planPurge(purgeSiteOf(site, await globalDefaults(tx)), request));
    await audit(tx, context, { action: 'purge.site', siteId: id, detail: request });
  });
  return confirmation;
}

export async function purgeFleet(context: ServiceContext, request: FleetPurgeRequest): Promise<Confirmation> {
  authorize(context, 'administer');
  const { confirmation } = await commitChange(context, async ({ tx, purge }) => {
    const defaults = await globalDefaults(tx);
    const fleet = (await tx.site.findMany()).map((site) => purgeSiteOf(site, defaults));
    await purge(planFleetPurge(fleet, request));
    await audit(tx, context, { action: 'purge.fleet', detail: request });
  });
  return confirmation;
}
