import { z } from 'zod';
import { type FieldMeta, fieldRegistry } from './field';
import { browserSettings } from './sections/browser';
import { cacheSettings } from './sections/cache';
import { fontSettings } from './sections/fonts';
import { fragmentSettings } from './sections/fragments';
import { hintSettings, navigationSettings } from './sections/hints';
import { frameSettings, imageSettings } from './sections/media';
import { minifySettings } from './sections/minify';
import { limitSettings, networkSettings, purgeSettings } from './sections/operations';
import { cssSettings, optimizerSettings } from './sections/optimizer';
import { preloadSettings } from './sections/preload';
import { scriptSettings } from './sections/scripts';
import { shopSettings } from './sections/shop';

export const settingsSchema = z.strictObject({
  cache: cacheSettings,
  fragments: fragmentSettings,
  shop: shopSettings,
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
