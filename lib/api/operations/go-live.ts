import { operation } from '@/lib/api/operation';
import { arrivalCheckSchema, arrivalRequestSchema, goLiveSchema } from '@/lib/contracts/sites/go-live';

export const goLiveOperations = {
  get: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/go-live',
    needs: 'view',
    summary: "Make the nginx and Caddy configuration that sends a site's visitors to the proxies",
    response: goLiveSchema,
  }),
  check: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/go-live/check',
    needs: 'operate',
    summary: "Check that a request to the site's public URL reaches a proxy",
    body: arrivalRequestSchema,
    response: arrivalCheckSchema,
  }),
};
