import { z } from 'zod';
import { oneOf } from '@/lib/contracts/api/input';
import { permissions, siteRoles } from './roles';

export const siteRoleSchema = oneOf(siteRoles);

export const rightsFields = {
  role: z
    .enum(['admin', 'member'], { error: 'Expected admin or member.' })
    .describe('admin is an instance admin. A member has only the roles in allSites and sites.'),
  allSites: siteRoleSchema.nullable().describe('A role on every site, including those added later.'),
  sites: z.record(z.string(), siteRoleSchema).describe('Roles by site ID.'),
};

export const meSchema = z.object({
  name: z.string().describe('As the audit log names the caller.'),
  userId: z.string().nullable().describe('Null for a token.'),
  ...rightsFields,
  permissions: z.array(z.enum(permissions)).describe('What the caller may do on every site.'),
});

export type Me = z.infer<typeof meSchema>;
