import { z } from 'zod';
import { fileResponse, operation } from '@/lib/api/operation';
import { processReadinessSchema } from '@/lib/api/process-status';
import { setupRequestSchema } from '@/lib/contracts/access/account';
import { pageQuerySchema, pageSchema } from '@/lib/contracts/api/paging';
import { proxyNodeSchema } from '@/lib/contracts/cache/proxy-node';

export const systemOperations = {
  health: operation({
    method: 'GET',
    path: '/api/health',
    needs: 'nothing',
    summary: '200 once every local process is ready, otherwise 503',
    response: z.object({ status: z.literal('ready'), processes: z.array(processReadinessSchema) }),
  }),
  setUp: operation({
    method: 'POST',
    path: '/api/v1/setup',
    needs: 'nothing',
    summary: 'Create the first admin with the token of the set-up link',
    body: setupRequestSchema,
    response: z.object({ email: z.string() }),
    status: 201,
  }),
  proxies: operation({
    method: 'GET',
    path: '/api/v1/proxies',
    needs: 'view',
    summary: 'List the proxy processes and where they listen',
    query: pageQuerySchema,
    response: pageSchema(proxyNodeSchema),
  }),
  wordpressPlugin: operation({
    method: 'GET',
    path: '/api/v1/wordpress-plugin.zip',
    needs: 'view',
    summary: 'Download the WordPress companion plugin',
    response: fileResponse,
  }),
  openApi: operation({
    method: 'GET',
    path: '/api/v1/openapi.json',
    needs: 'view',
    summary: 'This document',
    response: z.record(z.string(), z.unknown()),
  }),
};
