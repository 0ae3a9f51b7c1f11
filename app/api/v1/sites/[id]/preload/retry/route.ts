import { preloadOperations } from '@/lib/api/operations/preload';
import { handle, route } from '@/lib/api/route';
import { retryFailed } from '@/lib/services/preload/control';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(preloadOperations.retry, (context, { params }) => retryFailed(context, params.id)),
);
