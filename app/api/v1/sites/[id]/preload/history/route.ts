import { preloadOperations } from '@/lib/api/operations/preload';
import { handle, route } from '@/lib/api/route';
import { getPreloadHistory } from '@/lib/services/preload/history';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(preloadOperations.history, (context, { params, query }) =>
    getPreloadHistory(context, params.id, query.range),
  ),
);
