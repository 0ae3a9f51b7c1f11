import { z } from 'zod';
import { operation } from '@/lib/api/operation';
import { pageSchema } from '@/lib/contracts/api/paging';
import {
  historyQuerySchema,
  historySchema,
  listResultSchema,
  preloadRequestSchema,
  preloadStatusSchema,
  preloadUrlSchema,
  urlQuerySchema,
} from '@/lib/contracts/jobs/preload';

const response = preloadStatusSchema;

export const preloadOperations = {
  get: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/preload',
    needs: 'view',
    summary: 'Read the state of the preload queue',
    response,
  }),
  start: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/preload',
    needs: 'operate',
    summary: 'Start a full preload or a rebuild',
    body: preloadRequestSchema,
    response,
  }),
  pause: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/preload/pause',
    needs: 'operate',
    summary: 'Pause preload. The queue is kept',
    response,
  }),
  resume: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/preload/resume',
    needs: 'operate',
    summary: 'Resume preload',
    response,
  }),
  stop: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/preload/stop',
    needs: 'operate',
    summary: 'Drop what is queued',
    response,
  }),
  retry: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/preload/retry',
    needs: 'operate',
    summary: 'Queue the failed URLs again',
    response,
  }),
  listUrls: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/preload/urls',
    needs: 'view',
    summary: 'List the known URLs, each with its state and reason',
    query: urlQuerySchema,
    response: pageSchema(preloadUrlSchema),
  }),
  addUrls: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/preload/urls',
    needs: 'operate',
    summary: 'Add your own URLs, as text, CSV or a sitemap, and warm them',
    documentedBody: 'file',
    response: listResultSchema,
  }),
  removeUrls: operation({
    method: 'DELETE',
    path: '/api/v1/sites/{id}/preload/urls',
    needs: 'operate',
    summary: 'Remove the URLs that you added',
    response: z.object({ removed: z.int() }),
  }),
  history: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/preload/history',
    needs: 'view',
    summary: 'Read the size of the queue over time',
    query: historyQuerySchema,
    response: historySchema,
  }),
};
