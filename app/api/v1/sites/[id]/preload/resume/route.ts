import { preloadOperations } from '@/lib/api/operations/preload';
import { handle, route } from '@/lib/api/route';
import { resumePreload } from '@/lib/services/preload/control';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(preloadOperations.resume, (context, { params }) => resumePreload(context, params.id)),
);
