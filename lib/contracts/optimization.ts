import { z } from 'zod';
import { lineList } from './lines';
import { type SheetReason, sheetReasons } from './optimization-reasons';
import { pageQuerySchema } from './paging';
import { cleanPurgeUrl } from './purge';

const jobStateSchema = z.enum(['pending', 'inProgress', 'completed', 'failed'], {
  error: 'Expected pending, inProgress, completed or failed.',
});
export type JobState = z.infer<typeof jobStateSchema>;

export const viewportSchema = z.enum(['phone', 'desktop']);
export type ViewportName = z.infer<typeof viewportSchema>;

/** What was done for one template, kept for the operator. Assets are named by their hash. */
export const planReportSchema = z.object({
  sheets: z.array(
    z.object({
      url: z.string(),
      /** Of the sheet with its imports. 0 when it was not read. */
      bytesBefore: z.int(),
      /** What is inlined in its place. */
      bytesAfter: z.int().optional(),
      css: z.string().optional(),
      /** Why it stays linked. */
      reason: z.enum(Object.keys(sheetReasons) as [SheetReason, ...SheetReason[]]).optional(),
      detail: z.string().optional(),
    }),
  ),
  /** In the difference, red is what differs and blue is what was masked because the original itself changes there. */
  pictures: z.array(
    z.object({ viewport: viewportSchema, before: z.string(), after: z.string(), difference: z.string() }),
  ),
  notes: z.array(z.string()),
});

export type PlanReport = z.infer<typeof planReportSchema>;

export const optimizationStatusSchema = z.object({
  counts: z.record(jobStateSchema, z.int()),
  mode: z.enum(['off', 'remove-unused', 'critical']),
  templates: z.int().describe('How many distinct results the completed pages share.'),
  bytesBefore: z.int().describe('Render-blocking CSS, summed over the completed pages.'),
  bytesAfter: z.int(),
  problem: z.string().nullable().describe('What keeps every job waiting, such as a missing browser.'),
  workers: z.int(),
});

export type OptimizationStatus = z.infer<typeof optimizationStatusSchema>;

export const jobQuerySchema = pageQuerySchema.extend({
  state: jobStateSchema.optional(),
  search: z.string().trim().max(2048).optional().describe('Part of a path, or a full URL.'),
});

export type JobQuery = z.infer<typeof jobQuerySchema>;

export const jobSchema = z.object({
  id: z.string(),
  target: z.string(),
  device: z.string().describe('`all`, or the device class.'),
  state: jobStateSchema,
  attempts: z.int(),
  reason: z.string().nullable(),
  detail: z.string().nullable(),
  bytesBefore: z.int().nullable(),
  bytesAfter: z.int().nullable(),
  durationMs: z.number().nullable(),
  finishedAt: z.iso.datetime().nullable(),
});

export type OptimizationJob = z.infer<typeof jobSchema>;

export const jobDetailSchema = jobSchema.extend({
  template: planReportSchema
    .extend({ target: z.string().describe('The page that was checked in the browser.'), pages: z.int() })
    .nullable(),
});

export type JobDetail = z.infer<typeof jobDetailSchema>;

export const jobChoiceSchema = z
  .strictObject({
    urls: lineList(cleanPurgeUrl)
      .refine((urls) => urls.length > 0, 'Name at least one URL, or leave this out.')
      .optional()
      .describe('Full URLs or paths. The whole site when left out.'),
  })
  .default({});

export type JobChoice = z.infer<typeof jobChoiceSchema>;

export const jobsChangedSchema = z.object({ jobs: z.int() });
export type JobsChanged = z.infer<typeof jobsChangedSchema>;
