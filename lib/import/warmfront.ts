import { isObject, type JsonObject } from '@/lib/contracts/api/json';
import { EXPORT_FORMAT, EXPORT_VERSION } from '@/lib/contracts/settings/import';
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
import type { ImportBuilder, SettingKey } from './builder';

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
export function readOwn(file: JsonObject, builder: ImportBuilder, { layer, inherited }: OwnLayers): void {
  const isExport = file.format === EXPORT_FORMAT;
  const values = flatten(isExport ? settingsIn(file) : file);
  const preset = isExport ? presetSchema.safeParse(file.preset).data : undefined;
  const samePreset = preset === builder.site.preset;
  if (preset && !samePreset) {
    const text = `The file was made under the preset "${presets[preset].label}". An import keeps the site's own; change it under Connection.`;
    builder.skip('preset', 'no-equivalent', text, { attention: true });
  }

  for (const [name, value] of values) {
    const key = name as SettingKey;
    if (!fieldsByKey.has(key))
      builder.skip(key, 'unknown', 'This release has no such setting.', { attention: true });
    else if (value === null) continue;
    else if (key in PRESET_GUARDS && !samePreset) {
      const note = "Added to the preset's lines, which keep carts and accounts out of the cache.";
      builder.add(key, key, builder.readList(key, value), (line) => line, note);
    } else if (builder.set([key], key, value) && isExport) builder.pin(key);
  }
  for (const field of settingFields) {
    const unset = values.get(field.key) === null || (isExport && !values.has(field.key));
    if (unset && settingValue(layer, field) !== undefined)
      builder.inherit(field.key as SettingKey, settingValue(inherited, field));
  }
}
