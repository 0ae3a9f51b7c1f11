import { z } from 'zod';
import { deviceSchema } from '@/lib/contracts/jobs/warm';
import { pageDetailsSchema } from './details';
import { assetManifestSchema, planSchema } from './plan';

/** The worker posts to these on a proxy, as it does to warm a page. */
export const SOURCE_PATH = '/_warmfront/control/source';
export const APPLY_PATH = '/_warmfront/control/apply';

const jobDeviceSchema = z.enum(['all', ...deviceSchema.options]);

/** What one job is for. */
export const jobPageSchema = z.object({ siteId: z.string(), target: z.string(), device: jobDeviceSchema });
export type JobPage = z.infer<typeof jobPageSchema>;

export interface StoredPage extends JobPage {
  /** The `optimizerKey` that it was stored under. */
  settings: string;
}

export const sourceResultSchema = z.object({
  /** The stored copy with the simplest variant key, as the origin sent it. */
  copy: z
    .object({ fields: z.array(z.tuple([z.string(), z.string()])), base64: z.string(), verbatim: z.boolean() })
    .optional(),
});

export type SourceResult = z.infer<typeof sourceResultSchema>;

export const applyCommandSchema = jobPageSchema.extend({
  /** The asset manifest. */
  kit: assetManifestSchema,
  fingerprint: z.string(),
  /** Absent when the browser check failed. */
  plan: planSchema.optional(),
  /** Absent when the page has none, or none yet. */
  details: pageDetailsSchema.optional(),
});

export type ApplyCommand = z.infer<typeof applyCommandSchema>;

export const applyResultSchema = z.object({
  /** A purge has come since the manifest's files were fetched, so they must be fetched again. */
  overtaken: z.boolean(),
});

export type ApplyResult = z.infer<typeof applyResultSchema>;
