import { readBytes } from '@/lib/api/body';
import { importOperations } from '@/lib/api/operations/import';
import { handle, route } from '@/lib/api/route';
import { MAX_IMPORT_BYTES } from '@/lib/contracts/settings/import';
import { importSettings } from '@/lib/services/settings/import';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(importOperations.import, async (context, { params, query, request }) =>
    importSettings(context, params.id, await readBytes(request, MAX_IMPORT_BYTES), {
      dryRun: query.dryRun,
      ifMatch: request.headers.get('if-match'),
    }),
  ),
);
