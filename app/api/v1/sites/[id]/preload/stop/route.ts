import { preloadOperations } from '@/lib/api/operations/preload';
import { handle, route } from '@/lib/api/route';
import { stopPreload } from '@/lib/services/preload/control';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(preloadOperations.stop, (context, { params }) => stopPreload(context, params.id)),
);
