import { EXPORT_FORMAT, EXPORT_VERSION } from '@/lib/contracts/sites/import';
import { isObject, type JsonObject } from '@/lib/contracts/api/json';
import { PRESET_GUARDS } from '@/lib/contracts/settings/layers';
import { presetSchema, presets } from '@/lib/contracts/settings/presets';
import {
  fieldsByKey,
  settingFields,
  type Settings,
  type SettingsLayer,
  settingValue,
} from '@/lib/contracts/settings/schema';
import { FileError } from '@/lib/text/decode';
import type { Draft, SettingKey } from './draft';

/** What the site sets itself, and what it would have without that. */
export interface OwnLayers {
  layer: SettingsLayer;
  inherited: Settings;
}

function flatten(groups: JsonObject): Map<string, unknown> {
  return new Map(
    Object.entries(groups).flatMap(([group, values]): [string, unknown][] =>
      isObject(values)
        ? Object.entries(values).map(([name, value]) => [`${group}.${name}`, value])
        : [[group, values]],
    ),
  );
}

/** An export, or settings as the API sends and takes them. */
export function isOwnFile(file: JsonObject): boolean {
  return file.format === EXPORT_FORMAT || [...flatten(file).keys()].some((key) => fieldsByKey.has(key));
}

function settingsIn({ version: given, settings }: JsonObject): JsonObject {
  const version = typeof given === 'object' ? NaN : Number(given);
  if (version > EXPORT_VERSION)
    throw new FileError('A newer Warmfront exported this file. Upgrade this one to read it.');
  if (version !== EXPORT_VERSION || !isObject(settings))
    throw new FileError('This Warmfront export has lost its "version" or its "settings". Export it again.');
  return settings;
}

/** An export replaces all that the site sets. Bare settings change only the keys that they hold. */
export function readOwn(file: JsonObject, draft: Draft, { layer, inherited }: OwnLayers): void {
  const isExport = file.format === EXPORT_FORMAT;
  const values = flatten(isExport ? settingsIn(file) : file);
  const preset = isExport ? presetSchema.safeParse(file.preset).data : undefined;
  const samePreset = preset === draft.site.preset;
  if (preset && !samePreset) {
    const text = `The file was made under the preset "${presets[preset].label}". An import keeps the site's own; change it under Connection.`;
    draft.skip('preset', 'no-equivalent', text, { attention: true });
  }

  for (const [name, value] of values) {
    const key = name as SettingKey;
    if (!fieldsByKey.has(key))
      draft.skip(key, 'unknown', 'This release has no such setting.', { attention: true });
    else if (value === null) continue;
    else if (key in PRESET_GUARDS && !samePreset) {
      const note = "Added to the preset's lines, which keep carts and accounts out of the cache.";
      draft.add(key, key, draft.readList(key, value), (line) => line, note);
    } else if (draft.set([key], key, value) && isExport) draft.pin(key);
  }
  for (const field of settingFields) {
    const unset = values.get(field.key) === null || (isExport && !values.has(field.key));
    if (unset && settingValue(layer, field) !== undefined)
      draft.inherit(field.key as SettingKey, settingValue(inherited, field));
  }
}
