import { operation } from '@/lib/api/operation';
import {
  acmeInputSchema,
  changedHttpsSchema,
  httpsSchema,
  acmeTermsRequestSchema,
  acmeTermsSchema,
  uploadSchema,
} from '@/lib/contracts/sites/https';

export const httpsOperations = {
  get: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/https',
    needs: 'view',
    summary: "Get the state of the site's certificate",
    response: httpsSchema,
  }),
  remove: operation({
    method: 'DELETE',
    path: '/api/v1/sites/{id}/https',
    needs: 'administer',
    summary: 'Delete the certificate and its key, and stop renewing it',
    response: changedHttpsSchema,
  }),
  upload: operation({
    method: 'PUT',
    path: '/api/v1/sites/{id}/https/certificate',
    needs: 'administer',
    summary: 'Serve HTTPS with this certificate. It ends automatic ones',
    body: uploadSchema,
    response: changedHttpsSchema,
  }),
  acme: operation({
    method: 'PUT',
    path: '/api/v1/sites/{id}/https/acme',
    needs: 'administer',
    summary: 'Get and renew certificates through ACME. After a failure, it tries again now',
    body: acmeInputSchema,
    response: changedHttpsSchema,
  }),
  terms: operation({
    method: 'POST',
    path: '/api/v1/acme-terms',
    needs: 'administer',
    summary: 'Ask an ACME directory where its terms of service are',
    body: acmeTermsRequestSchema,
    response: acmeTermsSchema,
  }),
};
