import { z } from 'zod';
import { booleanSchema, objectError, oneOf } from '@/lib/contracts/api/input';
import { pageQuerySchema, urlSearchSchema } from '@/lib/contracts/api/paging';

const urlStates = ['pending', 'inProgress', 'completed', 'failed', 'skipped'] as const;
const urlStateSchema = oneOf(urlStates);
export type UrlState = z.infer<typeof urlStateSchema>;

/** How a URL became known. When several apply, the earliest here counts. */
export const urlSources = ['home', 'list', 'sitemap', 'link', 'visit'] as const;
const urlSourceSchema = oneOf(urlSources);
export type UrlSource = z.infer<typeof urlSourceSchema>;

const preloadCountsSchema = z.record(urlStateSchema, z.int());
export type PreloadCounts = z.infer<typeof preloadCountsSchema>;

const variantResultSchema = z.object({
  name: z.string().describe('Device class, then segment and cookies.'),
  result: z.enum(['stored', 'fresh', 'uncacheable', 'failed']),
  reason: z.string(),
});

export type VariantResult = z.infer<typeof variantResultSchema>;

export const sourceReportSchema = z.object({
  url: z.string(),
  kind: z.enum(['robots', 'index', 'sitemap', 'links']),
  found: z.int().describe('URLs, or sitemaps for robots.txt and an index.'),
  problem: z.string().optional(),
});

export type SourceReport = z.infer<typeof sourceReportSchema>;

/** Why a queue that has work is waiting. */
const holdReasons = ['starting', 'hours', 'retry-after', 'no-proxy'] as const;
export type HoldReason = (typeof holdReasons)[number];

const activitySchema = z.enum([
  ...holdReasons,
  'idle',
  'off',
  'finding',
  'warming',
  'retrying',
  'paused',
  'development',
  'site-paused',
  'no-worker',
]);
export type Activity = z.infer<typeof activitySchema>;

export const preloadStatusSchema = z.object({
  counts: preloadCountsSchema.describe('URLs by state. While more may yet be queued, pending is at least 1.'),
  activity: activitySchema.describe('What the queue is doing, or what it waits for.'),
  heldUntil: z.string().nullable().describe('When a wait that the origin asked for ends.'),
  automatic: z.boolean(),
  paused: z.boolean(),
  workers: z.int().describe('How many workers are alive.'),
  urlsPerSecond: z.number(),
  secondsLeft: z.number().nullable(),
  concurrency: z.int().nullable().describe('The requests that the pace allows at once, while warming.'),
  originMs: z.number().nullable().describe("The origin's median time for the last few pages."),
  reasons: z.array(z.object({ reason: z.string(), count: z.int() })),
  discoveredAt: z.string().nullable(),
  sources: z.array(sourceReportSchema).describe('What the last URL discovery read, and what went wrong.'),
});

export type PreloadStatus = z.infer<typeof preloadStatusSchema>;

export const preloadRequestSchema = z.strictObject(
  {
    rebuild: booleanSchema
      .default(false)
      .describe('Replace fresh pages too. The old copies are served meanwhile.'),
  },
  objectError,
);

export type PreloadRequest = z.infer<typeof preloadRequestSchema>;

export const preloadUrlSchema = z.object({
  id: z.string(),
  target: z.string().describe('Path and query, or the text of an entry that is not on the site.'),
  state: urlStateSchema,
  source: urlSourceSchema,
  reason: z.string().nullable(),
  detail: z.string().nullable().describe('Where a redirect leads.'),
  status: z.int().nullable(),
  durationMs: z.number().nullable().describe("The origin's time for the slowest variant."),
  variants: z.array(variantResultSchema),
  failures: z.int(),
  retryAt: z.string().nullable(),
  visits: z.number().describe('Each visit counts half as much after a week.'),
  checkedAt: z.string().nullable(),
});

export type PreloadUrl = z.infer<typeof preloadUrlSchema>;

export const urlQuerySchema = pageQuerySchema.extend({
  state: urlStateSchema.optional(),
  source: urlSourceSchema.optional(),
  reason: z
    .string()
    .regex(/^[a-z-]{1,50}$/, 'Expected a reason code.')
    .optional(),
  search: urlSearchSchema,
});

export type UrlQuery = z.infer<typeof urlQuerySchema>;

export const listResultSchema = z.object({
  queued: z.int(),
  skipped: z.int().describe('URLs that are in the table with the reason why they are not warmed.'),
  ignored: z.int().describe('Lines that hold no URL, such as headings.'),
  ignoredLines: z.array(z.object({ line: z.int(), text: z.string() })).describe('The first 20 of them.'),
});

export type ListResult = z.infer<typeof listResultSchema>;

export const historyQuerySchema = z.object({
  range: z.enum(['5m', '1h', '24h'], { error: 'Expected 5m, 1h or 24h.' }).default('5m'),
});

export type HistoryRange = z.infer<typeof historyQuerySchema>['range'];

export const historySchema = z.object({
  points: z.array(
    z.object({ at: z.string(), waiting: z.int(), completed: z.int(), failed: z.int(), skipped: z.int() }),
  ),
});

export type PreloadHistory = z.infer<typeof historySchema>;
