import { z } from 'zod';
import { outcomes } from './reasons';

export const totalsSchema = z.object({ hit: z.int(), miss: z.int(), grace: z.int(), pass: z.int() });
export type Totals = z.infer<typeof totalsSchema>;

const ranges = ['15m', '1h', '24h', '7d', '30d'] as const;
export type StatsRange = (typeof ranges)[number];

export const statsQuerySchema = z.object({
  range: z
    .enum(ranges, { error: `Expected one of: ${ranges.join(', ')}.` })
    .optional()
    .describe('Without it, the reply holds only the totals of everything recorded.'),
});

const reasonCountSchema = z.object({
  outcome: z.enum(outcomes),
  reason: z.string(),
  requests: z.int(),
  text: z.string(),
  setting: z.string().optional(),
});

export type ReasonCount = z.infer<typeof reasonCountSchema>;

const rangeStatsSchema = z.object({
  totals: totalsSchema,
  cacheBytes: z.number().describe('Bytes served from the cache.'),
  stepSeconds: z.int(),
  series: z.array(totalsSchema.extend({ at: z.string() })),
  reasons: z.array(reasonCountSchema).describe('The commonest reasons for misses and passes.'),
});

export type RangeStats = z.infer<typeof rangeStatsSchema>;

export const statsSchema = rangeStatsSchema.partial().required({ totals: true });
export type Stats = z.infer<typeof statsSchema>;
