import { z } from 'zod';
import { objectError } from '@/lib/contracts/api/input';
import { pageQuerySchema, searchTextSchema } from '@/lib/contracts/api/paging';
import { emailSchema, passwordSchema } from './account';
import { rightsFields, siteRoleSchema } from './me';
import { tokenRoleSchema } from './token';

const sitesError = { error: 'Expected roles by site ID, such as {"ID": "editor"}.' };

export const userSchema = z.object({
  id: z.string(),
  email: z.string(),
  ...rightsFields,
  hasPassword: z.boolean(),
  singleSignOn: z.boolean().describe('An OpenID Connect identity is linked.'),
  linkExpiresAt: z.string().nullable().describe('Of the unused link to choose a password, if there is one.'),
  lastSignInAt: z.string().nullable(),
  createdAt: z.string(),
});

export type User = z.infer<typeof userSchema>;

export const invitedUserSchema = userSchema.extend({
  invitePath: z
    .string()
    .nullable()
    .describe('Where on the dashboard the user chooses a password. Shown only in this response.'),
});

export type InvitedUser = z.infer<typeof invitedUserSchema>;

export const userQuerySchema = pageQuerySchema.extend({
  search: searchTextSchema.describe('Part of an email address.'),
});
export type UserQuery = z.infer<typeof userQuerySchema>;

export const userChangeSchema = z
  .strictObject(
    {
      ...rightsFields,
      sites: z
        .record(z.string(), siteRoleSchema.nullable(), sitesError)
        .describe('Roles by site ID. Null takes a role away, and other sites keep theirs.'),
      singleSignOn: z
        .literal(false, { error: 'An identity is linked by signing in with it. Only false is accepted.' })
        .describe('Unlinks the OpenID Connect identity, and ends the sign-ins.'),
    },
    objectError,
  )
  .partial();

export type UserChange = z.infer<typeof userChangeSchema>;

export const newUserSchema = z.strictObject(
  {
    email: emailSchema,
    password: passwordSchema.optional().describe('Left out, the response holds a link to choose one.'),
    role: rightsFields.role.default('member'),
    allSites: rightsFields.allSites.optional(),
    sites: z.record(z.string(), siteRoleSchema, sitesError).optional().describe('Roles by site ID.'),
  },
  objectError,
);

export type NewUser = z.infer<typeof newUserSchema>;

export const passwordChangeSchema = z.strictObject(
  { current: z.string({ error: 'Enter your current password.' }), password: passwordSchema },
  objectError,
);
export type PasswordChange = z.infer<typeof passwordChangeSchema>;

export const acceptanceSchema = z.strictObject(
  { token: z.string({ error: 'Expected the token of the link.' }), password: passwordSchema },
  objectError,
);
export type Acceptance = z.infer<typeof acceptanceSchema>;

export const memberSchema = z.object({
  id: z.string().describe("The user's ID."),
  email: z.string(),
  role: tokenRoleSchema.describe('The highest role that applies to this site.'),
  siteRole: siteRoleSchema.nullable().describe('The role that was given on this site alone.'),
});

export type Member = z.infer<typeof memberSchema>;

export const newMemberSchema = z.strictObject({ email: emailSchema, role: siteRoleSchema }, objectError);
export type NewMember = z.infer<typeof newMemberSchema>;
