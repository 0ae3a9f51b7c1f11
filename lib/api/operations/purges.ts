import { z } from 'zod';
import { operation } from '@/lib/api/operation';
import { pageQuerySchema, pageSchema } from '@/lib/contracts/api/paging';
import { confirmationSchema, fleetPurgeRequestSchema, purgeRequestSchema } from '@/lib/contracts/cache/purge';
import { purgeLogEntrySchema } from '@/lib/contracts/sites/site';

const tokenSchema = z.object({ token: z.string() });

export const purgeOperations = {
  site: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/purge',
    needs: 'operate',
    summary: 'Purge one site. It answers once every live proxy has applied the purge',
    body: purgeRequestSchema,
    response: confirmationSchema,
  }),
  fleet: operation({
    method: 'POST',
    path: '/api/v1/purge',
    needs: 'operate',
    summary: 'Purge across sites',
    body: fleetPurgeRequestSchema,
    response: confirmationSchema,
  }),
  list: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/purges',
    needs: 'view',
    summary: "List a site's recent purges, newest first",
    query: pageQuerySchema,
    response: pageSchema(purgeLogEntrySchema),
  }),
  revealToken: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/purge-token',
    needs: 'configure',
    summary: 'Read the token that authorises PURGE requests',
    response: tokenSchema,
  }),
  rotateToken: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/purge-token',
    needs: 'configure',
    summary: 'Replace the purge token',
    response: tokenSchema,
  }),
};
