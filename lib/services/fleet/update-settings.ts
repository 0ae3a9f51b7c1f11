import { invalidFields } from '@/lib/contracts/api/problem';
import { patchLayer } from '@/lib/contracts/settings/resolve';
import {
  settingFields,
  type Settings,
  type SettingsLayer,
  settingValue,
} from '@/lib/contracts/settings/schema';
import type { BulkChange, BulkSettings } from '@/lib/contracts/sites/fleet';
import { commitChange } from '@/lib/services/change';
import type { ServiceContext } from '@/lib/services/context';
import { differences, patched, saveSiteLayers } from '@/lib/services/settings/apply';
import { globalDefaults, settingsOf } from '@/lib/services/site/rows';
import { chooseSites } from './choose';

/** A patch in which each list that was given follows the lines that the site has now. */
function joinedLists(given: SettingsLayer, current: Settings): object {
  return Object.fromEntries(
    settingFields.flatMap((field) => {
      const [lines, present] = [settingValue(given, field), settingValue(current, field)];
      const joins = field.control.type === 'list' && Array.isArray(lines) && Array.isArray(present);
      return joins ? [[field.key, [...present, ...lines]]] : [];
    }),
  );
}

/** Applies one patch to the own layer of many sites: to all of them, or to none. */
export async function updateManySettings(
  context: ServiceContext,
  { sites, settings, lists }: BulkSettings,
): Promise<BulkChange> {
  const given = patched({}, settings);
  const { result, confirmation } = await commitChange(context, async (change) => {
    const chosen = await chooseSites(context, 'configure', sites, change.tx);
    const defaults = await globalDefaults(change.tx);
    const source = chosen.length > 1 ? `One change to ${chosen.length} sites` : undefined;
    const layers = chosen.flatMap((site) => {
      const joined = lists === 'add' ? joinedLists(given, settingsOf(site, defaults)) : {};
      const next = patchLayer(patched(site.settings, settings), joined);
      if (!next.ok)
        throw invalidFields(
          next.errors.map((error) => ({ ...error, message: `${site.name}: ${error.message}` })),
        );
      return differences(site.settings, next.layer).length > 0 ? [{ site, layer: next.layer }] : [];
    });
    await saveSiteLayers(context, change, layers, { defaults, source });
    return layers.length;
  });
  return { changed: result, confirmation };
}
