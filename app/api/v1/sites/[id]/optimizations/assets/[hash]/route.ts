import { optimizationOperations } from '@/lib/api/operations/optimizations';
import { handle, route } from '@/lib/api/route';
import { getAsset } from '@/lib/services/optimization/get-asset';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(optimizationOperations.getAsset, (context, { params }) => getAsset(context, params.id, params.hash)),
);
