import { purgeOperations } from '@/lib/api/operations/purges';
import { handle, route } from '@/lib/api/route';
import { listPurges } from '@/lib/services/purge/list';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(purgeOperations.list, (context, { params, query }) => listPurges(context, params.id, query)),
);
