import { z } from 'zod';
import { operation } from '@/lib/api/operation';
import {
  acceptanceSchema,
  invitedUserSchema,
  memberSchema,
  newMemberSchema,
  newUserSchema,
  passwordChangeSchema,
  userChangeSchema,
  userQuerySchema,
  userSchema,
} from '@/lib/contracts/access/user';
import { pageQuerySchema, pageSchema } from '@/lib/contracts/api/paging';

const emailResponse = z.object({ email: z.string() });

export const userOperations = {
  list: operation({
    method: 'GET',
    path: '/api/v1/users',
    needs: 'administer',
    summary: 'List people by email address',
    query: userQuerySchema,
    response: pageSchema(userSchema),
  }),
  create: operation({
    method: 'POST',
    path: '/api/v1/users',
    needs: 'administer',
    summary: 'Add someone, with a password or a link to choose one',
    body: newUserSchema,
    response: invitedUserSchema,
    status: 201,
  }),
  update: operation({
    method: 'PATCH',
    path: '/api/v1/users/{id}',
    needs: 'administer',
    summary: "Change someone's roles. Their tokens that now have more rights than they do are revoked",
    body: userChangeSchema,
    response: userSchema,
  }),
  delete: operation({
    method: 'DELETE',
    path: '/api/v1/users/{id}',
    needs: 'administer',
    summary: 'Remove someone, with their sign-ins and tokens',
    response: userSchema,
  }),
  invite: operation({
    method: 'POST',
    path: '/api/v1/users/{id}/invite',
    needs: 'administer',
    summary: 'Make a new link with which someone chooses a password',
    response: invitedUserSchema,
  }),
  accept: operation({
    method: 'POST',
    path: '/api/v1/invite',
    needs: 'nothing',
    summary: 'Choose a password with the token of a link',
    body: acceptanceSchema,
    response: emailResponse,
  }),
  changePassword: operation({
    method: 'POST',
    path: '/api/v1/me/password',
    needs: 'view',
    noStoredTokens: true,
    summary: 'Change your own password, which ends all your sign-ins',
    body: passwordChangeSchema,
    response: emailResponse,
  }),
  listMembers: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/members',
    needs: 'configure',
    summary: 'List everyone who has a role on the site',
    query: pageQuerySchema,
    response: pageSchema(memberSchema),
  }),
  addMember: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/members',
    needs: 'administer',
    summary: 'Give someone a role on the site, and invite them if they are new',
    body: newMemberSchema,
    response: invitedUserSchema,
  }),
};
