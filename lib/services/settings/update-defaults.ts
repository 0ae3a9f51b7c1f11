import { invalidFields } from '@/lib/contracts/api/problem';
import { PRESET_GUARDS } from '@/lib/contracts/settings/layers';
import type { SettingsLayer } from '@/lib/contracts/settings/schema';
import { commitChange } from '@/lib/services/change';
import { audit, authorize, type ServiceContext } from '@/lib/services/context';
import { globalDefaults, settingsOf } from '@/lib/services/site/rows';
import {
  auditDetail,
  type ChangeOptions,
  differences,
  followSettings,
  patched,
  recordHistory,
  type Saved,
} from './apply';
import { requireVersion, versionOf } from './version';

function refuseGuards(before: unknown, after: SettingsLayer): void {
  const errors = differences(before, after)
    .filter(({ key, to }) => key in PRESET_GUARDS && to !== null)
    .map(({ key }) => ({
      field: key,
      message: `A default would replace the list with which each preset keeps private pages out of the cache. Use ${PRESET_GUARDS[key]}, or set this on one site.`,
    }));
  if (errors.length > 0) throw invalidFields(errors);
}

/** Applies a JSON merge patch to the global defaults. Each site that inherits a changed value is treated as if it had changed it. */
export async function updateDefaults(
  context: ServiceContext,
  patch: unknown,
  { source, ifMatch }: ChangeOptions = {},
): Promise<Saved<SettingsLayer>> {
  authorize(context, 'administer');
  const { result, confirmation } = await commitChange(context, async (change) => {
    const { tx } = change;
    const before = await globalDefaults(tx);
    requireVersion(versionOf(before), ifMatch);
    const layer = patched(before, patch);
    refuseGuards(before, layer);
    await tx.cluster.updateMany({ data: { defaults: layer } });
    const after = await globalDefaults(tx);
    const sites = await tx.site.findMany({ orderBy: { id: 'asc' } });
    const transitions = sites.map((site) => ({
      site,
      before: settingsOf(site, before),
      after: settingsOf(site, after),
    }));
    await followSettings(change, transitions, 'defaults changed');
    await recordHistory(tx, context, [{ siteId: null, before, after }], source);
    await audit(tx, context, { action: 'defaults.update', detail: auditDetail(before, after) });
    return { settings: layer, version: versionOf(after) };
  });
  return { ...result, confirmation };
}
