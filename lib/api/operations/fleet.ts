import { z } from 'zod';
import { fileResponse, operation } from '@/lib/api/operation';
import { pageSchema } from '@/lib/contracts/api/paging';
import {
  bulkChangeSchema,
  bulkGroupSchema,
  bulkPreloadSchema,
  bulkRequestSchema,
  bulkSettingsSchema,
  fleetSiteSchema,
} from '@/lib/contracts/sites/fleet';
import { fleetQuerySchema } from '@/lib/contracts/sites/fleet-query';
import { rangeSchema } from '@/lib/contracts/sites/stats';

export const fleetOperations = {
  list: operation({
    method: 'GET',
    path: '/api/v1/fleet',
    needs: 'view',
    summary: 'List all sites in one page, with traffic, cache size, queue and origin health',
    query: fleetQuerySchema,
    response: pageSchema(fleetSiteSchema),
  }),
  export: operation({
    method: 'GET',
    path: '/api/v1/fleet/export',
    needs: 'view',
    summary: 'Download that list as CSV',
    query: fleetQuerySchema,
    response: fileResponse,
  }),
  preload: operation({
    method: 'POST',
    path: '/api/v1/fleet/preload',
    needs: 'operate',
    summary: 'Start a full preload on several sites',
    body: bulkRequestSchema,
    response: bulkPreloadSchema,
  }),
  settings: operation({
    method: 'POST',
    path: '/api/v1/fleet/settings',
    needs: 'configure',
    summary: 'Change the settings of several sites: of all of them, or of none',
    body: bulkSettingsSchema,
    response: bulkChangeSchema,
  }),
  group: operation({
    method: 'POST',
    path: '/api/v1/fleet/group',
    needs: 'administer',
    summary: 'Move several sites into a group, or out of theirs',
    body: bulkGroupSchema,
    response: bulkChangeSchema.pick({ changed: true }),
  }),
  exportTopLists: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/stats/export',
    needs: 'view',
    summary: "Download a site's top reasons, causes and missed URLs as CSV",
    query: z.object({ range: rangeSchema.default('24h') }),
    response: fileResponse,
  }),
};
