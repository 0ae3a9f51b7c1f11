import { z } from 'zod';
import { confirmationSchema } from '@/lib/contracts/cache/purge';
import { layerSchema } from './layers';

export const MAX_IMPORT_BYTES = 1024 * 1024;

export const EXPORT_FORMAT = 'warmfront-settings';
export const EXPORT_VERSION = 1;

export const exportSchema = z.object({
  format: z.literal(EXPORT_FORMAT),
  version: z.literal(EXPORT_VERSION),
  site: z.string().describe('Where it came from. An import does not read this.'),
  preset: z.string(),
  settings: layerSchema,
});

export type SettingsExport = z.infer<typeof exportSchema>;

export const importQuerySchema = z.strictObject({
  dryRun: z
    .enum(['true', 'false', '1', '0', ''], { error: 'Expected true or false.' })
    .optional()
    .transform((text) => text !== undefined && text !== 'false' && text !== '0')
    .describe('true only previews.'),
});

const importedSettingSchema = z.object({
  setting: z.string(),
  label: z.string(),
  from: z.array(z.string()).describe('The keys of the file that gave it.'),
  before: z.unknown(),
  value: z.unknown(),
  changed: z.boolean(),
  note: z.string().optional().describe('Where the meaning differs.'),
});

export type ImportedSetting = z.infer<typeof importedSettingSchema>;

const skipReasonSchema = z.enum([
  'secret',
  'not-needed',
  'no-equivalent',
  'unknown',
  'bad-value',
  'bad-pattern',
]);
export type SkipReason = z.infer<typeof skipReasonSchema>;

const skippedSettingSchema = z.object({
  key: z.string(),
  entry: z.string().optional().describe('The one line of a list that was left out.'),
  reason: skipReasonSchema,
  text: z.string(),
  attention: z
    .boolean()
    .describe('A rule of the file is not in force here, and may need to be written by hand.'),
});

export type SkippedSetting = z.infer<typeof skippedSettingSchema>;

export const importResultSchema = z.object({
  format: z.enum(['WP Rocket', 'MilliCache', 'Warmfront']),
  dryRun: z.boolean(),
  applied: z.array(importedSettingSchema),
  skipped: z.array(skippedSettingSchema),
  warnings: z.array(z.string()),
  clears: z.boolean().describe("Whether applying it clears the site's cache."),
  version: z.string().describe("Send a preview's as If-Match, to apply only to the settings that it saw."),
  confirmation: confirmationSchema.optional().describe('Absent when nothing was saved.'),
});

export type ImportResult = z.infer<typeof importResultSchema>;
