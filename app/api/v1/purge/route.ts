import { purgeOperations } from '@/lib/api/operations/purges';
import { handle, route } from '@/lib/api/route';
import { purgeFleet } from '@/lib/services/purge/create';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(purgeOperations.fleet, (context, { body }) => purgeFleet(context, body)),
);
