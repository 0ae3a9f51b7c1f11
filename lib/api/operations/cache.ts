import { fileResponse, operation } from '@/lib/api/operation';
import { inspectionSchema, inspectRequestSchema } from '@/lib/contracts/cache/inspection';
import {
  cacheCountSchema,
  cacheFilterSchema,
  cachePageSchema,
  cacheQuerySchema,
  purgePreviewSchema,
} from '@/lib/contracts/cache/listing';
import { purgeRequestSchema } from '@/lib/contracts/cache/purge';

export const cacheOperations = {
  list: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/cache',
    needs: 'view',
    summary: 'List the cached URLs with their copies. A page can be short, or empty, and still have a next',
    query: cacheQuerySchema,
    response: cachePageSchema,
  }),
  count: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/cache/counts',
    needs: 'view',
    summary: 'Count the cached copies, in all and by flag and flag pattern',
    query: cacheFilterSchema,
    response: cacheCountSchema,
  }),
  export: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/cache/export',
    needs: 'view',
    summary: 'Download the cached copies as CSV',
    query: cacheFilterSchema,
    response: fileResponse,
  }),
  previewPurge: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/purge/preview',
    needs: 'view',
    summary: 'Count the copies that a purge would reach, and purge nothing',
    body: purgeRequestSchema,
    response: purgePreviewSchema,
  }),
  inspect: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/inspect',
    needs: 'view',
    summary: 'Ask a proxy what it would do with a request, and why',
    body: inspectRequestSchema,
    response: inspectionSchema,
  }),
};
