import { keyCheckOperations } from '@/lib/api/operations/key-checks';
import { handle, route } from '@/lib/api/route';
import { listKeyChecks } from '@/lib/services/key-check/list';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(keyCheckOperations.list, (context, { params }) => listKeyChecks(context, params.id)),
);
