import { z } from 'zod';
import { failureReasonSchema, jobStateSchema, pageReportSchema } from './optimization';
import { levelSchema } from './step-schemas';

export const SHORT_LIFETIME_SECONDS = 30 * 86_400;

/** With an audit's token it shows that audit's page, and with `off` the page as the origin sends it. */
export const PREVIEW_PARAMETER = 'warmfront-preview';

export const auditRequestSchema = z.strictObject({
  url: z
    .string({ error: 'Give the URL or path of a page.' })
    .trim()
    .min(1, 'Give the URL or path of a page.')
    .max(2048, 'At most 2,048 characters.'),
  level: levelSchema
    .optional()
    .describe("Tries this level without changing any setting. The site's own settings when left out."),
});

export type AuditRequest = z.infer<typeof auditRequestSchema>;

const vitalsSchema = z.object({
  lcpMs: z.number().nullable().describe('Null when nothing was painted.'),
  cls: z.number(),
  bytes: z.int().describe('Compressed, before any scrolling or interaction.'),
  requests: z.int(),
});

export type Vitals = z.infer<typeof vitalsSchema>;

const auditResultSchema = z.object({
  before: vitalsSchema,
  after: vitalsSchema,
  shortLived: z.array(
    z.object({
      address: z.string(),
      type: z.string(),
      seconds: z
        .int()
        .nullable()
        .describe('How long browsers may keep it. Null when its headers do not say.'),
      bytes: z.int(),
      replaced: z.boolean().describe('The optimised page no longer asks for it.'),
    }),
  ),
  report: pageReportSchema.optional(),
  failure: z
    .object({ reason: failureReasonSchema, detail: z.string().optional() })
    .optional()
    .describe('Why the page could not be optimised.'),
});

export type AuditResult = z.infer<typeof auditResultSchema>;

export const pageAuditSchema = z.object({
  id: z.string(),
  target: z.string(),
  level: levelSchema.nullable(),
  state: jobStateSchema,
  reason: z.string().nullable(),
  detail: z.string().nullable(),
  result: auditResultSchema.nullable(),
  previewUrl: z
    .string()
    .nullable()
    .describe('Shows the optimised page to anyone who has the link, for seven days.'),
  untouchedUrl: z.string(),
  createdAt: z.iso.datetime(),
});

export type PageAudit = z.infer<typeof pageAuditSchema>;
