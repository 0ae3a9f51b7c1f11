import { optimizationOperations } from '@/lib/api/operations/optimizations';
import { handle, route } from '@/lib/api/route';
import { clearJobs } from '@/lib/services/optimization/clear';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(optimizationOperations.clear, (context, { params, body }) => clearJobs(context, params.id, body)),
);
