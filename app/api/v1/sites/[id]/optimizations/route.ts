import { optimizationOperations } from '@/lib/api/operations/optimizations';
import { handle, route } from '@/lib/api/route';
import { getOptimizations } from '@/lib/services/optimization/get';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(optimizationOperations.get, (context, { params }) => getOptimizations(context, params.id)),
);
