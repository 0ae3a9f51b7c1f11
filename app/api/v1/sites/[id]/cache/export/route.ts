import { csvFile } from '@/lib/api/csv';
import { cacheOperations } from '@/lib/api/operations/cache';
import { handle, route } from '@/lib/api/route';
import { exportCache } from '@/lib/services/cache/export';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(cacheOperations.export, async (context, { params, query, responseHeaders }) => {
    const { host, columns, rows } = await exportCache(context, params.id, query);
    return csvFile(responseHeaders, `${host}-cache.csv`, columns, rows);
  }),
);
