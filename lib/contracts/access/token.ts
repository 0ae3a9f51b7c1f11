import { z } from 'zod';
import { objectError, oneOf } from '@/lib/contracts/api/input';
import { pageQuerySchema } from '@/lib/contracts/api/paging';
import { tokenRoles } from './roles';

const MAX_DAYS = 3650;
const daysError = `Expected a whole number of days from 1 to ${MAX_DAYS}.`;

export const tokenRoleSchema = oneOf(tokenRoles);

export const newTokenSchema = z
  .strictObject(
    {
      name: z
        .string({ error: 'Enter a name.' })
        .trim()
        .min(1, 'Enter a name.')
        .max(100, 'Use at most 100 characters.')
        .regex(/^[^\p{Cc}\p{Cs}]*$/u, 'A name cannot hold line breaks or control characters.'),
      role: tokenRoleSchema,
      siteId: z.string({ error: 'Expected a site ID.' }).nullish().describe('Every site when left out.'),
      expiresInDays: z
        .int({ error: daysError })
        .min(1, daysError)
        .max(MAX_DAYS, daysError)
        .nullish()
        .describe('It never expires when this is left out.'),
    },
    objectError,
  )
  .refine(({ role, siteId }) => role !== 'instance-admin' || typeof siteId !== 'string', {
    path: ['role'],
    error: "An instance admin's token cannot be limited to one site.",
  });

export type NewToken = z.infer<typeof newTokenSchema>;

export const tokenSchema = z.object({
  id: z.string(),
  name: z.string(),
  role: tokenRoleSchema,
  site: z.object({ id: z.string(), name: z.string() }).nullable().describe('Null for every site.'),
  hint: z.string().describe("The token's first characters."),
  createdBy: z.string(),
  createdAt: z.string(),
  lastUsedAt: z.string().nullable().describe('To the minute.'),
  expiresAt: z.string().nullable(),
  ended: z.boolean().describe('It has expired, or the rights that it was made with are gone.'),
});

export type Token = z.infer<typeof tokenSchema>;

export const createdTokenSchema = tokenSchema.extend({
  token: z.string().describe('Shown only in this response.'),
});
export type CreatedToken = z.infer<typeof createdTokenSchema>;

export const tokenQuerySchema = pageQuerySchema.extend({
  site: z.string().optional().describe('Only the tokens of the site with this ID.'),
});
export type TokenQuery = z.infer<typeof tokenQuerySchema>;
