import { operation } from '@/lib/api/operation';
import {
  changedVerdictSchema,
  keyCheckStatusSchema,
  overruleSchema,
  probeStatusSchema,
  verdictQuerySchema,
} from '@/lib/contracts/cache/key-verdicts';
import { confirmationSchema } from '@/lib/contracts/cache/purge';

export const keyCheckOperations = {
  list: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/key-checks',
    needs: 'view',
    summary: 'List the cookies and headers that the key checks have judged, with why and what is in force',
    response: keyCheckStatusSchema,
  }),
  overrule: operation({
    method: 'PATCH',
    path: '/api/v1/sites/{id}/key-checks/verdict',
    needs: 'configure',
    summary: "Overrule a verdict, or clear its override. The site's own lists still win",
    query: verdictQuerySchema,
    body: overruleSchema,
    response: changedVerdictSchema,
  }),
  forget: operation({
    method: 'DELETE',
    path: '/api/v1/sites/{id}/key-checks/verdict',
    needs: 'configure',
    summary: 'Forget a verdict and its override, so that the cookie or header is judged afresh',
    query: verdictQuerySchema,
    response: confirmationSchema,
  }),
  probe: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/key-checks/probe',
    needs: 'operate',
    summary: 'Have a worker probe a few pages now, with common languages, devices and countries',
    response: probeStatusSchema,
    status: 202,
  }),
};
