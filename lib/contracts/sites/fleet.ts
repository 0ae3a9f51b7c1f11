import { z } from 'zod';
import { objectError } from '@/lib/contracts/api/input';
import { MAX_LINES } from '@/lib/contracts/api/lines';
import { confirmationSchema } from '@/lib/contracts/cache/purge';
import { groupSchema, siteSchema } from './site';
import { totalsSchema } from './stats';

const originHealthSchema = z.object({
  state: z.enum(['healthy', 'degraded', 'failing', 'unknown']),
  requests: z.int(),
  failures: z.int(),
  cause: z.string().nullable().describe('What the latest failures were, in a sentence.'),
  at: z.string().nullable().describe('When the origin was last asked.'),
});

export type OriginHealth = z.infer<typeof originHealthSchema>;

export const fleetSiteSchema = siteSchema.extend({
  totals: totalsSchema,
  cacheBytes: z.number().describe('Bytes served from the cache in the range.'),
  trend: z.array(z.int()).describe('Requests at even steps through the range.'),
  cache: z
    .object({ entries: z.int(), bytes: z.number() })
    .nullable()
    .describe('What is stored. Null until a proxy has counted it.'),
  queue: z.int().describe('URLs that wait for preload.'),
  originHealth: originHealthSchema.describe(
    'Over the five minutes up to the last request to the origin, if that was within a day.',
  ),
});

export type FleetSite = z.infer<typeof fleetSiteSchema>;

const sitesSchema = z
  .array(z.string({ error: 'Expected a site ID.' }), { error: 'Expected a list of site IDs.' })
  .min(1, 'Name at least one site.')
  .max(MAX_LINES, `Name at most ${MAX_LINES} sites.`);

export const bulkRequestSchema = z.strictObject({ sites: sitesSchema }, objectError);

export const bulkGroupSchema = bulkRequestSchema.extend({ group: groupSchema });
export type BulkGroup = z.infer<typeof bulkGroupSchema>;

export const bulkSettingsSchema = bulkRequestSchema.extend({
  settings: z
    .record(z.string(), z.unknown(), { error: 'Expected a JSON object of settings.' })
    .describe('A merge patch, as for one site.'),
  lists: z
    .enum(['replace', 'add'], { error: 'Expected replace or add.' })
    .default('replace')
    .describe("add keeps the lines that each site's list already has."),
});

export type BulkSettings = z.infer<typeof bulkSettingsSchema>;

export const bulkChangeSchema = z.object({
  changed: z.int().describe('How many sites it changed.'),
  confirmation: confirmationSchema,
});
export type BulkChange = z.infer<typeof bulkChangeSchema>;

export const bulkPreloadSchema = z.object({
  started: z.array(z.string()),
  skipped: z.array(z.object({ id: z.string(), name: z.string(), reason: z.string() })),
});

export type BulkPreload = z.infer<typeof bulkPreloadSchema>;
