import { operation } from '@/lib/api/operation';
import { meSchema } from '@/lib/contracts/access/me';
import {
  createdTokenSchema,
  newTokenSchema,
  tokenQuerySchema,
  tokenSchema,
} from '@/lib/contracts/access/token';
import { pageSchema } from '@/lib/contracts/api/paging';
import { siteNameSchema } from '@/lib/contracts/sites/site';

export const accessOperations = {
  me: operation({
    method: 'GET',
    path: '/api/v1/me',
    needs: 'view',
    summary: 'Read who the caller is, and their roles',
    response: meSchema,
  }),
  siteNames: operation({
    method: 'GET',
    path: '/api/v1/site-names',
    needs: 'view',
    summary: "List the names of the caller's sites, all in one page",
    response: pageSchema(siteNameSchema),
  }),
  listTokens: operation({
    method: 'GET',
    path: '/api/v1/tokens',
    needs: 'view',
    summary: 'List the API tokens that the caller manages, newest first',
    query: tokenQuerySchema,
    response: pageSchema(tokenSchema),
  }),
  createToken: operation({
    method: 'POST',
    path: '/api/v1/tokens',
    needs: 'view',
    noStoredTokens: true,
    summary: "Make an API token, of at most the caller's own role. It is shown once",
    body: newTokenSchema,
    response: createdTokenSchema,
    status: 201,
  }),
  revokeToken: operation({
    method: 'DELETE',
    path: '/api/v1/tokens/{id}',
    needs: 'view',
    summary: 'Revoke an API token',
    response: tokenSchema,
  }),
};
