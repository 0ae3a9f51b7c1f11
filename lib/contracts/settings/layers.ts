import { z } from 'zod';
import { pageQuerySchema } from '@/lib/contracts/api/paging';
import { settingsSchema } from './schema';

/**
 * Settings that have no global default, each with the one to use instead. A value for all sites would replace
 * each preset's list, and with it what keeps carts and accounts out of the cache.
 */
export const PRESET_GUARDS: Record<string, string> = {
  'cache.privatePaths': 'cache.excludePaths',
  'cache.privateQuery': 'cache.excludePaths',
  'cache.privateCookies': 'cache.bypassCookies',
  'cache.signedInCookies': 'cache.bypassCookies',
};

export const layerSchema = z
  .record(z.string(), z.record(z.string(), z.unknown()))
  .describe('Only the settings that this layer sets, by group.');

const versionSchema = z.string().describe('Send it as If-Match to change only what you have seen.');

export const layersSchema = z.object({
  effective: settingsSchema,
  inherited: settingsSchema.describe('The values that apply where this layer sets none.'),
  overridden: z.array(z.string()).describe('The keys that this layer sets.'),
  fromDefaults: z.array(z.string()).describe('The keys whose inherited value is a global default.'),
  version: versionSchema,
});

export type Layers = z.infer<typeof layersSchema>;

const differenceSchema = z.object({
  key: z.string(),
  from: z.unknown().describe('Null when the value was inherited.'),
  to: z.unknown().describe('Null when the value is inherited afterwards.'),
});

export type Difference = z.infer<typeof differenceSchema>;

const historyEntrySchema = z.object({
  id: z.string(),
  actor: z.string(),
  source: z.string().nullable().describe('How it was made, such as an import. Null for a plain edit.'),
  createdAt: z.string(),
  changes: z.array(differenceSchema),
  rollBack: z.array(differenceSchema).describe('What rolling back to before this change would do now.'),
});

export type HistoryEntry = z.infer<typeof historyEntrySchema>;

export const historyQuerySchema = pageQuerySchema.extend({
  limit: pageQuerySchema.shape.limit.unwrap().default(20),
});

export const historySchema = z.object({
  items: z.array(historyEntrySchema),
  nextCursor: z.string().nullable(),
  version: versionSchema,
});

export type History = z.infer<typeof historySchema>;
