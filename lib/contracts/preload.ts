import { z } from 'zod';

export const urlStates = ['pending', 'inProgress', 'completed', 'failed', 'skipped'] as const;
export const urlStateSchema = z.enum(urlStates, { error: `Expected one of: ${urlStates.join(', ')}.` });
export type UrlState = z.infer<typeof urlStateSchema>;

/** How a URL became known. When several apply, the earliest here counts. */
export const urlSources = ['home', 'list', 'sitemap', 'link', 'visit'] as const;
export const urlSourceSchema = z.enum(urlSources, { error: `Expected one of: ${urlSources.join(', ')}.` });
export type UrlSource = z.infer<typeof urlSourceSchema>;

export const preloadCountsSchema = z.record(urlStateSchema, z.int());
export type PreloadCounts = z.infer<typeof preloadCountsSchema>;

export const variantResultSchema = z.object({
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

export const holdReasons = ['starting', 'hours', 'retry-after', 'no-proxy'] as const;
export type HoldReason = (typeof holdReasons)[number];
