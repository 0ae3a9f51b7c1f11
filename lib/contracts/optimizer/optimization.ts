import { z } from 'zod';
import { lineList } from '@/lib/contracts/api/lines';
import { pageQuerySchema } from '@/lib/contracts/api/paging';
import { cleanPurgeUrl } from '@/lib/contracts/cache/purge';
import { failureReasons, imageReasons, stylesheetReasons } from '@/lib/contracts/reasons/optimizer';
import { levelSchema, scriptLoadingSchema, stageSchema, stepSchema } from './step-schemas';

function codeOf<Code extends string>(reasons: Record<Code, string>): z.ZodType<Code> {
  return z.enum(Object.keys(reasons) as [Code, ...Code[]]);
}

export const failureReasonSchema = codeOf(failureReasons);

export const jobStateSchema = z.enum(['pending', 'inProgress', 'completed', 'failed'], {
  error: 'Expected pending, inProgress, completed or failed.',
});
export type JobState = z.infer<typeof jobStateSchema>;

export const viewportSchema = z.enum(['phone', 'desktop']);
export type ViewportName = z.infer<typeof viewportSchema>;

const savingSchema = z.object({ before: z.int(), after: z.int() });

/** Uncompressed bytes. `css` is what blocks rendering, and `images` compares each at its full size. */
const savingsSchema = z
  .object({
    html: savingSchema,
    css: savingSchema,
    scripts: savingSchema,
    images: savingSchema,
    fonts: savingSchema,
  })
  .partial();

export type Savings = z.infer<typeof savingsSchema>;

export const droppedStepSchema = z.object({
  step: stepSchema,
  reason: failureReasonSchema,
  detail: z.string().optional(),
});
export type DroppedStep = z.infer<typeof droppedStepSchema>;

/** Screenshots from the browser check. In `difference`, red is what differs. */
const picturesSchema = z.array(
  z.object({ viewport: viewportSchema, before: z.string(), after: z.string(), difference: z.string() }),
);

export const scriptReportSchema = z.object({
  loading: scriptLoadingSchema,
  needed: z.array(z.string()).describe('Under `delay-some`, the addresses of the files that do not wait.'),
  refused: z
    .array(
      z.object({ loading: scriptLoadingSchema, reason: failureReasonSchema, detail: z.string().optional() }),
    )
    .describe('The ways that would have gained more, and why each failed its check.'),
});

export type ScriptReport = z.infer<typeof scriptReportSchema>;

/** What was done for one page. */
export const pageReportSchema = z.object({
  steps: z.array(stepSchema),
  dropped: z.array(droppedStepSchema),
  scripts: scriptReportSchema.optional(),
  savings: savingsSchema,
  skipped: z
    .array(z.object({ address: z.string(), reason: codeOf(imageReasons) }))
    .describe('Images that are served as they are.'),
  next: z
    .string()
    .nullable()
    .optional()
    .describe('The link that visitors follow most, where that is learnt.'),
});

export type PageReport = z.infer<typeof pageReportSchema>;

/** What was done for one template, kept for the operator. Assets are named by their hash. */
export const planReportSchema = z.object({
  /** The page's stylesheets, in order. */
  sheets: z.array(
    z.object({
      url: z.string(),
      /** Of the stylesheet with its imports. 0 when it was not read. */
      bytesBefore: z.int(),
      /** Of what is inlined in its place, or else of its copy. */
      bytesAfter: z.int().optional(),
      css: z.string().optional(),
      /** Why it stays linked. */
      reason: codeOf(stylesheetReasons).optional(),
      detail: z.string().optional(),
    }),
  ),
  pictures: picturesSchema,
  notes: z.array(z.string()),
  dropped: z.array(droppedStepSchema.extend({ pictures: picturesSchema })).default([]),
  savings: savingsSchema.default({}),
});

export type PlanReport = z.infer<typeof planReportSchema>;

export const optimizationStatusSchema = z.object({
  counts: z.record(jobStateSchema, z.int()),
  stages: z
    .record(stageSchema, z.int())
    .describe('The pending and running jobs, by the stage that each is at.'),
  secondsLeft: z
    .number()
    .nullable()
    .describe('An estimate for those jobs. Null when there are none, or no stage has been timed yet.'),
  mode: z.enum(['off', 'remove-unused', 'critical']),
  level: levelSchema.nullable().describe('Null for a mixture of switches.'),
  steps: z.array(stepSchema).describe('Those that are switched on.'),
  savings: savingsSchema.describe('Summed over `sampled` of the completed pages: all of them, up to 2,000.'),
  sampled: z.int(),
  dropped: z.array(z.object({ step: stepSchema, pages: z.int() })),
  templates: z.int().describe('How many distinct results the completed pages share.'),
  bytesBefore: z.int().describe('Render-blocking CSS, summed over the completed pages.'),
  bytesAfter: z.int(),
  problem: z.string().nullable().describe('What keeps every job waiting, such as a missing browser.'),
  workers: z.int(),
});

export type OptimizationStatus = z.infer<typeof optimizationStatusSchema>;

export const jobQuerySchema = pageQuerySchema.extend({
  state: jobStateSchema.optional(),
  dropped: stepSchema.optional().describe('Only pages for which this step was dropped.'),
  search: z.string().trim().max(2048).optional().describe('Part of a path, or a full URL.'),
});

export type JobQuery = z.infer<typeof jobQuerySchema>;

export const jobSchema = z.object({
  id: z.string(),
  target: z.string(),
  device: z.string().describe('`all`, or the device class.'),
  state: jobStateSchema,
  stage: stageSchema
    .nullable()
    .describe('The stage that it is at, or failed at. Earlier ones are served. Null once completed.'),
  attempts: z.int(),
  reason: z.string().nullable(),
  detail: z.string().nullable(),
  bytesBefore: z.int().nullable(),
  bytesAfter: z.int().nullable(),
  report: pageReportSchema.nullable(),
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
