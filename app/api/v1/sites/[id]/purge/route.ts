import { purgeOperations } from '@/lib/api/operations/purges';
import { handle, route } from '@/lib/api/route';
import { purgeSite } from '@/lib/services/purge/create';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(purgeOperations.site, (context, { params, body }) => purgeSite(context, params.id, body)),
);
