import { optimizationOperations } from '@/lib/api/operations/optimizations';
import { handle, route } from '@/lib/api/route';
import { listJobs } from '@/lib/services/optimization/list-jobs';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(optimizationOperations.listJobs, (context, { params, query }) =>
    listJobs(context, params.id, query),
  ),
);
