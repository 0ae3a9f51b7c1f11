import { siteOperations } from '@/lib/api/operations/sites';
import { handle, route } from '@/lib/api/route';
import { testOrigin } from '@/lib/services/origin/test';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(siteOperations.testOrigin, (context, { body }) => testOrigin(context, body)),
);
