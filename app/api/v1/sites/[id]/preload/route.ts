import { preloadOperations } from '@/lib/api/operations/preload';
import { handle, route } from '@/lib/api/route';
import { startPreload } from '@/lib/services/preload/control';
import { getPreload } from '@/lib/services/preload/get';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(preloadOperations.get, (context, { params }) => getPreload(context, params.id)),
  handle(preloadOperations.start, (context, { params, body }) => startPreload(context, params.id, body)),
);
