import { operation } from '@/lib/api/operation';
import { exportSchema, importQuerySchema, importResultSchema } from '@/lib/contracts/settings/import';

export const importOperations = {
  import: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/settings/import',
    needs: 'configure',
    summary: 'Import a settings file of WP Rocket, MilliCache or Warmfront, of up to 1 MB',
    query: importQuerySchema,
    documentedBody: 'file',
    response: importResultSchema,
  }),
  export: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/settings/export',
    needs: 'view',
    summary: 'Download the settings that a site sets itself, as a file that can be imported',
    response: exportSchema,
  }),
};
