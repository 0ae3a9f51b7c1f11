import { siteOperations } from '@/lib/api/operations/sites';
import { handle, route } from '@/lib/api/route';
import { getStats } from '@/lib/services/stats/get';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(siteOperations.stats, (context, { params, query }) => getStats(context, params.id, query.range)),
);
