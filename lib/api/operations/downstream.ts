import { operation } from '@/lib/api/operation';
import {
  targetInputSchema,
  targetListSchema,
  targetSchema,
  targetTestSchema,
} from '@/lib/contracts/sites/downstream';

export const downstreamOperations = {
  list: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/downstream',
    needs: 'view',
    summary: "List the caches and webhooks that get the site's purges, with their state",
    response: targetListSchema,
  }),
  create: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/downstream',
    needs: 'administer',
    summary: 'Forward purges to Cloudflare, Varnish or a webhook. It first clears the whole site there',
    body: targetInputSchema,
    response: targetSchema,
    status: 201,
  }),
  replace: operation({
    method: 'PUT',
    path: '/api/v1/sites/{id}/downstream/{target}',
    needs: 'administer',
    summary: "Replace a target's address and credentials. It then clears the whole site there",
    body: targetInputSchema,
    response: targetSchema,
  }),
  delete: operation({
    method: 'DELETE',
    path: '/api/v1/sites/{id}/downstream/{target}',
    needs: 'administer',
    summary: 'Stop forwarding to a target',
    response: targetSchema,
  }),
  test: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/downstream/{target}/test',
    needs: 'operate',
    summary: 'Send a target a request that clears nothing',
    response: targetTestSchema,
  }),
};
