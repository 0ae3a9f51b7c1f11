import { z } from 'zod';
import { pageQuerySchema, searchTextSchema } from '@/lib/contracts/api/paging';

const momentError = 'Expected a date such as 2030-01-31, or a time such as 2030-01-31T09:00:00Z.';

const moment = z
  .union([z.iso.date(), z.iso.datetime({ offset: true })], { error: momentError })
  .transform((text) => new Date(text))
  .refine((date) => date.getUTCFullYear() >= 1970 && date.getUTCFullYear() <= 9999, momentError)
  .optional();

export const auditFilterSchema = z.object({
  search: searchTextSchema.describe("Part of the actor's name or of the details."),
  action: searchTextSchema.describe('An action such as purge.site, or its area, such as purge.'),
  from: moment.describe('The earliest time. A date means its start in UTC.'),
  before: moment.describe('Only entries before this time.'),
});

export const instanceAuditFilterSchema = auditFilterSchema.extend({
  site: searchTextSchema.describe("A site's ID, even that of a deleted one."),
});
export type AuditFilter = z.infer<typeof instanceAuditFilterSchema>;

export const auditQuerySchema = auditFilterSchema.extend(pageQuerySchema.shape);
export const instanceAuditQuerySchema = instanceAuditFilterSchema.extend(pageQuerySchema.shape);
export type AuditQuery = z.infer<typeof instanceAuditQuerySchema>;

export const auditEntrySchema = z.object({
  id: z.string(),
  createdAt: z.string(),
  actor: z.string(),
  action: z.string(),
  siteId: z.string().nullable(),
  siteName: z.string().nullable().describe('Null once the site is deleted.'),
  detail: z
    .record(z.string(), z.unknown())
    .describe('Over 8,000 characters, only its start, under shortened.'),
});

export type AuditEntry = z.infer<typeof auditEntrySchema>;
