import { attach } from '@/lib/api/csv';
import { importOperations } from '@/lib/api/operations/import';
import { handle, route } from '@/lib/api/route';
import { exportSettings } from '@/lib/services/settings/export';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(importOperations.export, async (context, { params, responseHeaders }) => {
    const file = await exportSettings(context, params.id);
    attach(responseHeaders, `warmfront-${file.site}.json`);
    return file;
  }),
);
