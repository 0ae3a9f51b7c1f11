import { z } from 'zod';
import { keyRuleSchema } from '@/lib/contracts/cache/key-checks';
import { purgeModeSchema, purgeSelectorSchema } from '@/lib/contracts/cache/purge';
import { presetSchema } from '@/lib/contracts/settings/presets';

const siteRowSchema = z.object({
  id: z.string(),
  url: z.url(),
  host: z.string(),
  // With defaults, because a copy on disk from an earlier release lacks them.
  aliases: z.array(z.string()).default([]),
  aliasMode: z.string().default('serve'),
  paused: z.boolean().default(false),
  origin: z.string(),
  originAuth: z.string().nullable(),
  purgeToken: z.string(),
  preset: presetSchema,
  settings: z.unknown(),
  developmentUntil: z.number().nullable(),
  purgeHorizon: z.number(),
  /** Its purges are forwarded to other caches. Absent in a copy on disk from before that was possible. */
  downstream: z.boolean().optional(),
  originServerName: z.string().nullish(),
  originCa: z.string().nullish(),
  /** Its key is as sealed in the copy on disk as in the database. */
  certificate: z.object({ chain: z.string(), sealedKey: z.string() }).nullish(),
  challenges: z.record(z.string(), z.string()).nullish(),
  keyRules: z.array(keyRuleSchema).optional(),
});

export type SiteRow = z.infer<typeof siteRowSchema>;

const purgeRowSchema = z.object({
  id: z.number(),
  siteId: z.string(),
  position: z.number(),
  mode: purgeModeSchema,
  selector: purgeSelectorSchema,
  at: z.number(),
});

export const updateSchema = z.object({
  epoch: z.string(),
  /** It holds what changed after this position. From -1 it holds everything. */
  from: z.number(),
  position: z.number(),
  defaults: z.unknown(),
  siteIds: z.array(z.string()),
  sites: z.array(siteRowSchema),
  purges: z.array(purgeRowSchema),
});

export type Update = z.infer<typeof updateSchema>;

export const FROM_THE_START = -1;
