import { siteOperations } from '@/lib/api/operations/sites';
import { handle, route } from '@/lib/api/route';
import { setDevelopmentMode } from '@/lib/services/site/set-development-mode';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(siteOperations.startDevelopment, (context, { params }) =>
    setDevelopmentMode(context, params.id, true),
  ),
  handle(siteOperations.stopDevelopment, (context, { params }) =>
    setDevelopmentMode(context, params.id, false),
  ),
);
