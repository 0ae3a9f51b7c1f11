import { isObject } from '@/lib/contracts/api/json';
import type { FieldError } from '@/lib/contracts/api/problem';
import { type PresetName, presets } from './presets';
import {
  fieldsByKey,
  type SettingField,
  settingFields,
  type Settings,
  type SettingsLayer,
  settingsSchema,
  settingValue,
} from './schema';

type Groups = Record<string, Record<string, unknown>>;

const groupNames = Object.keys(settingsSchema.shape);
const defaults = settingsSchema.parse(Object.fromEntries(groupNames.map((name) => [name, {}])));

function collect(valueOf: (field: SettingField) => unknown): SettingsLayer {
  const groups: Groups = {};
  for (const field of settingFields) {
    const value = valueOf(field);
    if (value !== undefined) (groups[field.group] ??= {})[field.name] = value;
  }
  return groups;
}

/** Reads a layer that was stored as JSON. It was checked when written; keys that this release lacks are left out. */
export function readLayer(stored: unknown): SettingsLayer {
  return isObject(stored) ? collect((field) => settingValue(stored, field)) : {};
}

/** Values resolve as built-in default < preset < global defaults < site. */
export function resolveSettings(preset: PresetName, globalDefaults: unknown, site: unknown): Settings {
  const layers = [readLayer(site), readLayer(globalDefaults), presets[preset].settings, defaults];
  return collect((field) =>
    layers.map((layer) => settingValue(layer, field)).find((value) => value !== undefined),
  ) as Settings;
}

/** Spreads a patch into `group.name` keys. A group set to null resets each of its settings. */
function flatten(patch: Record<string, unknown>): [string, unknown][] {
  return Object.entries(patch).flatMap(([name, value]): [string, unknown][] => {
    if (!groupNames.includes(name)) return [[name, value]];
    if (value === null)
      return settingFields.filter((field) => field.group === name).map((field) => [field.key, null]);
    return isObject(value)
      ? Object.entries(value).map(([key, inner]) => [`${name}.${key}`, inner])
      : [[name, value]];
  });
}

export type PatchResult = { ok: true; layer: SettingsLayer } | { ok: false; errors: FieldError[] };

/** Applies an RFC 7396 merge patch to a layer: null returns a key to its inherited value. All of it applies, or none. */
export function patchLayer(stored: unknown, patch: unknown): PatchResult {
  if (!isObject(patch))
    return { ok: false, errors: [{ field: '', message: 'Expected a JSON object of settings.' }] };
  const errors: FieldError[] = [];
  const changes = new Map<string, unknown>();
  for (const [key, value] of flatten(patch)) {
    const field = fieldsByKey.get(key);
    if (!field) {
      errors.push({
        field: key,
        message: groupNames.includes(key) ? 'Expected an object.' : 'There is no such setting.',
      });
      continue;
    }
    const parsed = value === null ? undefined : field.schema.safeParse(value);
    changes.set(key, parsed?.data);
    for (const issue of parsed?.error?.issues ?? []) {
      errors.push({ field: [key, ...issue.path.map(String)].join('.'), message: issue.message });
    }
  }
  if (errors.length > 0) return { ok: false, errors };
  const current = readLayer(stored);
  return {
    ok: true,
    layer: collect((field) =>
      changes.has(field.key) ? changes.get(field.key) : settingValue(current, field),
    ),
  };
}

export function changedFields(before: SettingsLayer, after: SettingsLayer): SettingField[] {
  return settingFields.filter(
    (field) => JSON.stringify(settingValue(before, field)) !== JSON.stringify(settingValue(after, field)),
  );
}
