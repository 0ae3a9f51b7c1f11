import { siteOperations } from '@/lib/api/operations/sites';
import { handle, route } from '@/lib/api/route';
import { createSite } from '@/lib/services/site/create';
import { listSites } from '@/lib/services/site/list';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(siteOperations.list, (context, { query }) => listSites(context, query)),
  handle(siteOperations.create, (context, { body }) => createSite(context, body)),
);
