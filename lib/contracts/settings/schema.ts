import { z } from 'zod';
import { browserSettings } from './browser';
import { cacheSettings } from './cache';
import { type FieldMeta, fieldRegistry } from './field';
import { fontSettings, minifySettings } from './files';
import { hintSettings, navigationSettings } from './hints';
import { frameSettings, imageSettings } from './media';
import { fragmentSettings } from './fragments';
import { limitSettings, networkSettings, purgeSettings } from './operations';
import { cssSettings, optimizerSettings } from './optimizer';
import { preloadSettings } from './preload';
import { scriptSettings } from './scripts';

export const settingsSchema = z.strictObject({
  cache: cacheSettings,
  fragments: fragmentSettings,
  browser: browserSettings,
  preload: preloadSettings,
  css: cssSettings,
  js: scriptSettings,
  images: imageSettings,
  frames: frameSettings,
  fonts: fontSettings,
  minify: minifySettings,
  hints: hintSettings,
  navigation: navigationSettings,
  optimizer: optimizerSettings,
  purge: purgeSettings,
  network: networkSettings,
  limits: limitSettings,
});

/** A site's effective settings: every key has a value. */
export type Settings = z.infer<typeof settingsSchema>;

/** One layer of settings, holding only the keys that it sets. */
export type SettingsLayer = { [Group in keyof Settings]?: Partial<Settings[Group]> };

export interface SettingField extends FieldMeta {
  /** Such as `cache.lifespanSeconds`. */
  key: string;
  group: keyof Settings;
  name: string;
  schema: z.ZodType;
}

/** Every setting in the order of declaration. Forms and the reference are built from this. */
export const settingFields: SettingField[] = Object.entries(settingsSchema.shape).flatMap(
  ([groupName, fields]) =>
    Object.entries<z.ZodType>(fields.shape).map(([name, schema]) => {
      const meta = fieldRegistry.get(schema);
      if (!meta) throw new Error(`The setting ${groupName}.${name} was not declared with field().`);
      return { ...meta, key: `${groupName}.${name}`, group: groupName as keyof Settings, name, schema };
    }),
);

export const fieldsByKey = new Map(settingFields.map((field) => [field.key, field]));

export function settingValue(layer: SettingsLayer, { group, name }: SettingField): unknown {
  return (layer[group] as Record<string, unknown> | undefined)?.[name];
}
