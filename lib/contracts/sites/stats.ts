import { z } from 'zod';
import { oneOf } from '@/lib/contracts/api/input';
import { outcomes } from '@/lib/contracts/reasons/cache';

export const totalsSchema = z.object({ hit: z.int(), miss: z.int(), grace: z.int(), pass: z.int() });
export type Totals = z.infer<typeof totalsSchema>;

const ranges = ['15m', '1h', '24h', '7d', '30d'] as const;
export type StatsRange = (typeof ranges)[number];

export const rangeSchema = oneOf(ranges);

export const statsQuerySchema = z.object({
  range: rangeSchema
    .optional()
    .describe('Without it, the response holds only the totals of everything recorded.'),
});

const causeSchema = z.object({
  kind: z.enum(['cookie', 'parameter', 'url']),
  name: z.string().describe('* stands where a value or a token was left out.'),
  requests: z.int().describe('At least this many. One request can have several causes.'),
  ignore: z
    .object({ setting: z.string(), done: z.boolean() })
    .optional()
    .describe('The list to which the name can be added to end the bypass, and whether it is ignored by now.'),
});

export type Cause = z.infer<typeof causeSchema>;

const missedUrlSchema = z.object({
  url: z.string().describe('* stands where a value or a token was left out.'),
  requests: z.int().describe('At least this many.'),
  reason: z.string().describe('The commonest reason for its misses.'),
  text: z.string(),
  setting: z.string().optional(),
});

export type MissedUrl = z.infer<typeof missedUrlSchema>;

const milliseconds = z.number().nullable();
const timingsSchema = z.object({
  cacheP50: milliseconds,
  cacheP95: milliseconds,
  originP50: milliseconds,
  originP95: milliseconds,
});

export type Timings = z.infer<typeof timingsSchema>;

const savedMsSchema = z
  .number()
  .describe('For each response from the cache, the time that the origin took to make that copy.');

const pointSchema = totalsSchema.extend({
  at: z.string(),
  cacheBytes: z.number(),
  savedMs: savedMsSchema,
  ...timingsSchema.shape,
  queue: z.int().describe('The most URLs that waited for preload.'),
});

const reasonCountSchema = z.object({
  outcome: z.enum(outcomes),
  reason: z.string(),
  requests: z.int(),
  text: z.string(),
  setting: z.string().optional(),
  causes: z
    .array(causeSchema)
    .describe('The commonest cookies, parameters or URLs behind a reason for passes.'),
});

export type ReasonCount = z.infer<typeof reasonCountSchema>;

const rangeStatsSchema = z.object({
  totals: totalsSchema,
  cacheBytes: z.number().describe('Bytes served from the cache.'),
  stepSeconds: z.int(),
  savedMs: savedMsSchema,
  timings: timingsSchema.describe('Milliseconds to the first byte. Null where nothing was timed.'),
  series: z.array(pointSchema),
  missedUrls: z.array(missedUrlSchema),
  reasons: z.array(reasonCountSchema).describe('The commonest reasons for misses and passes.'),
});

export type RangeStats = z.infer<typeof rangeStatsSchema>;

export const statsSchema = rangeStatsSchema.partial().required({ totals: true });
export type Stats = z.infer<typeof statsSchema>;
