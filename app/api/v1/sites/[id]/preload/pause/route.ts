import { preloadOperations } from '@/lib/api/operations/preload';
import { handle, route } from '@/lib/api/route';
import { pausePreload } from '@/lib/services/preload/control';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(preloadOperations.pause, (context, { params }) => pausePreload(context, params.id)),
);
