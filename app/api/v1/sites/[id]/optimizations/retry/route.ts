import { optimizationOperations } from '@/lib/api/operations/optimizations';
import { handle, route } from '@/lib/api/route';
import { retryJobs } from '@/lib/services/optimization/retry';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(optimizationOperations.retry, (context, { params, body }) => retryJobs(context, params.id, body)),
);
