import { z } from 'zod';
import { pageQuerySchema, urlSearchSchema } from '@/lib/contracts/api/paging';
import { copySchema, copyStateSchema, proxyChoiceSchema } from './cached-copy';
import { purgeModeSchema, purgeSelectorSchema } from './purge';

/** Listing and counting the stored copies, for the dashboard's cache browser. */

export const LIST_PATH = '/_warmfront/control/list';
export const COUNT_PATH = '/_warmfront/control/count';

const filterSchema = z.object({
  search: urlSearchSchema,
  flag: z
    .string()
    .trim()
    .regex(/^[^\s,]{0,256}$/, 'Expected one flag of up to 256 characters, without spaces or commas.')
    .optional()
    .describe('A whole flag. * stands for any text and ? for one character.'),
  state: copyStateSchema.optional(),
  kind: z
    .enum(['page', 'static'], { error: 'Expected page or static.' })
    .optional()
    .describe('Feeds and REST responses count as pages.'),
});

export const cacheFilterSchema = filterSchema.extend({ proxy: proxyChoiceSchema });
export type CacheFilter = z.infer<typeof cacheFilterSchema>;

export const cacheQuerySchema = cacheFilterSchema.extend(pageQuerySchema.shape);
export type CacheQuery = z.infer<typeof cacheQuerySchema>;

export const listCommandSchema = filterSchema.extend({ siteId: z.string(), ...pageQuerySchema.shape });
export type ListCommand = z.infer<typeof listCommandSchema>;

export const countCommandSchema = filterSchema.extend({
  siteId: z.string(),
  /** Counts only what these would reach. */
  purges: z.array(z.object({ mode: purgeModeSchema, selector: purgeSelectorSchema })).optional(),
});
export type CountCommand = z.infer<typeof countCommandSchema>;

const listedCopySchema = copySchema.extend({
  bytes: z.int().describe('What it takes in the store, in all its encodings.'),
  flags: z.array(z.string()),
});
export type ListedCopy = z.infer<typeof listedCopySchema>;

const cachedUrlSchema = z.object({
  target: z.string().describe('Path and query.'),
  copies: z.array(listedCopySchema),
});
export type CachedUrl = z.infer<typeof cachedUrlSchema>;

const answeredBy = { proxy: z.string().describe('The proxy that answered.') };

export const listingSchema = z.object({ items: z.array(cachedUrlSchema), nextCursor: z.string().nullable() });
export const cachePageSchema = listingSchema.extend(answeredBy);
export type CachePage = z.infer<typeof cachePageSchema>;

const flagCountSchema = z.object({ flag: z.string(), entries: z.int() });
export type FlagCount = z.infer<typeof flagCountSchema>;

export const cacheTallySchema = z.object({
  entries: z.int().describe('Copies that can still be served. A URL has one for each variant.'),
  urls: z.int(),
  bytes: z.int(),
  states: z.record(copyStateSchema, z.int()),
  flags: z.array(flagCountSchema).describe('The 50 commonest, of those that match the flag filter.'),
  patterns: z.array(flagCountSchema).describe('The 20 commonest families of those flags, such as post:*.'),
  partial: z.boolean().describe('The count stopped at its limit, so the true figures may be higher.'),
});
export type CacheTally = z.infer<typeof cacheTallySchema>;

export const cacheCountSchema = cacheTallySchema.extend(answeredBy);
export type CacheCount = z.infer<typeof cacheCountSchema>;

export const purgePreviewSchema = cacheCountSchema.pick({
  entries: true,
  urls: true,
  bytes: true,
  partial: true,
  proxy: true,
});
export type PurgePreview = z.infer<typeof purgePreviewSchema>;
