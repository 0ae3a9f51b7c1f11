import { operation } from '@/lib/api/operation';
import { pageQuerySchema, pageSchema } from '@/lib/contracts/api/paging';
import { confirmationSchema } from '@/lib/contracts/cache/purge';
import {
  changedSiteSchema,
  createdSiteSchema,
  listedSiteSchema,
  newSiteSchema,
  originFindingSchema,
  originTestRequestSchema,
  siteChangeSchema,
  siteSchema,
} from '@/lib/contracts/sites/site';
import { statsQuerySchema, statsSchema } from '@/lib/contracts/sites/stats';

export const siteOperations = {
  list: operation({
    method: 'GET',
    path: '/api/v1/sites',
    needs: 'view',
    summary: 'List sites by host name',
    query: pageQuerySchema,
    response: pageSchema(listedSiteSchema),
  }),
  create: operation({
    method: 'POST',
    path: '/api/v1/sites',
    needs: 'administer',
    summary: 'Add a site and test its origin',
    body: newSiteSchema,
    response: createdSiteSchema,
    status: 201,
  }),
  testOrigin: operation({
    method: 'POST',
    path: '/api/v1/origin-test',
    needs: 'administer',
    summary: 'Test an origin without adding a site',
    body: originTestRequestSchema,
    response: originFindingSchema,
  }),
  get: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}',
    needs: 'view',
    summary: 'Read a site',
    response: siteSchema,
  }),
  update: operation({
    method: 'PATCH',
    path: '/api/v1/sites/{id}',
    needs: 'administer',
    summary: 'Change a site. A new url, origin or preset clears it',
    body: siteChangeSchema,
    response: changedSiteSchema,
  }),
  delete: operation({
    method: 'DELETE',
    path: '/api/v1/sites/{id}',
    needs: 'administer',
    summary: 'Delete a site with its settings and statistics',
    response: confirmationSchema,
  }),
  startDevelopment: operation({
    method: 'PUT',
    path: '/api/v1/sites/{id}/development',
    needs: 'configure',
    summary: 'Clear the site and suspend caching for two hours',
    response: changedSiteSchema,
  }),
  stopDevelopment: operation({
    method: 'DELETE',
    path: '/api/v1/sites/{id}/development',
    needs: 'configure',
    summary: 'End development mode',
    response: changedSiteSchema,
  }),
  pause: operation({
    method: 'PUT',
    path: '/api/v1/sites/{id}/pause',
    needs: 'configure',
    summary: 'Pause a site: every request passes, and nothing is preloaded or optimised',
    response: changedSiteSchema,
  }),
  resume: operation({
    method: 'DELETE',
    path: '/api/v1/sites/{id}/pause',
    needs: 'configure',
    summary: 'Resume a paused site',
    response: changedSiteSchema,
  }),
  stats: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/stats',
    needs: 'view',
    summary: 'Count hits, misses, grace and passes',
    query: statsQuerySchema,
    response: statsSchema,
  }),
};
