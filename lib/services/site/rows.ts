import { permissionsOn } from '@/lib/contracts/access/roles';
import { isPlainId } from '@/lib/contracts/api/ids';
import { presetSchema } from '@/lib/contracts/settings/presets';
import { resolveSettings } from '@/lib/contracts/settings/resolve';
import type { Settings } from '@/lib/contracts/settings/schema';
import type { Site } from '@/lib/contracts/sites/site';
import type { Transaction } from '@/lib/db/client';
import type { Site as SiteRow } from '@/lib/db/generated/client';
import type { PurgeSite } from '@/lib/purge/plan';
import { authorize, noSuchSite, type Permission, type ServiceContext } from '@/lib/services/context';

/** Authorises the caller for one site and loads it. Inside a transaction, pass its client. */
export async function requireSite(
  context: ServiceContext,
  permission: Permission,
  id: string,
  client: Transaction = context.db,
): Promise<SiteRow> {
  authorize(context, permission, id);
  const site = isPlainId(id) ? await client.site.findUnique({ where: { id } }) : null;
  if (!site) throw noSuchSite();
  return site;
}

export async function globalDefaults(client: Transaction): Promise<unknown> {
  return (await client.cluster.findFirstOrThrow()).defaults;
}

export function settingsOf(site: Pick<SiteRow, 'preset' | 'settings'>, defaults: unknown): Settings {
  return resolveSettings(presetSchema.parse(site.preset), defaults, site.settings);
}

/** All that cache rules and purges need of a site. */
export function ruledSiteOf(site: SiteRow, defaults: unknown): PurgeSite {
  const { id, host, aliases } = site;
  return { id, host, aliases, preset: presetSchema.parse(site.preset), settings: settingsOf(site, defaults) };
}

/** A site as the API shows it: without its secrets. */
export function presentSite(row: SiteRow, { caller }: ServiceContext): Site {
  const { id, name, url, host, aliases, group, paused, origin, developmentUntil } = row;
  return {
    id,
    name,
    url,
    host,
    aliases,
    aliasMode: row.aliasMode === 'redirect' ? 'redirect' : 'serve',
    group,
    paused,
    origin,
    originHasCredentials: row.originAuth !== null,
    originServerName: row.originServerName,
    originCa: row.originCa,
    preset: presetSchema.parse(row.preset),
    developmentUntil:
      developmentUntil && developmentUntil > new Date() ? developmentUntil.toISOString() : null,
    createdAt: row.createdAt.toISOString(),
    permissions: permissionsOn(caller, id),
  };
}
