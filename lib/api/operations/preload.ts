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

const reply = preloadStatusSchema;

export const preloadOperations = {
  get: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/preload',
    needs: 'view',
    summary: 'Read the state of the preload queue',
    reply,
  }),
  start: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/preload',
    needs: 'operate',
    summary: 'Start a full preload or a rebuild',
    body: preloadRequestSchema,
    reply,
  }),
  pause: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/preload/pause',
    needs: 'operate',
    summary: 'Pause preload. The queue is kept',
    reply,
  }),
  resume: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/preload/resume',
    needs: 'operate',
    summary: 'Resume preload',
    reply,
  }),
  stop: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/preload/stop',
    needs: 'operate',
    summary: 'Drop what is queued',
    reply,
  }),
  retry: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/preload/retry',
    needs: 'operate',
    summary: 'Queue the failed URLs again',
    reply,
  }),
  listUrls: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/preload/urls',
    needs: 'view',
    summary: 'List the known URLs, each with its state and reason',
    query: urlQuerySchema,
    reply: pageSchema(preloadUrlSchema),
  }),
  addUrls: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/preload/urls',
    needs: 'operate',
    summary: 'Add your own URLs, as text, CSV or a sitemap, and warm them',
    documentedBody: 'file',
    reply: listResultSchema,
  }),
  removeUrls: operation({
    method: 'DELETE',
    path: '/api/v1/sites/{id}/preload/urls',
    needs: 'operate',
    summary: 'Remove the URLs that you added',
    reply: z.object({ removed: z.int() }),
  }),
  history: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/preload/history',
    needs: 'view',
    summary: 'Read the size of the queue over time',
    query: historyQuerySchema,
    reply: historySchema,
  }),
};
