import { optimizationOperations } from '@/lib/api/operations/optimizations';
import { handle, route } from '@/lib/api/route';
import { getJob } from '@/lib/services/optimization/get-job';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(optimizationOperations.getJob, (context, { params }) => getJob(context, params.id, params.job)),
);
