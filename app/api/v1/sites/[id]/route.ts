import { siteOperations } from '@/lib/api/operations/sites';
import { handle, route } from '@/lib/api/route';
import { deleteSite } from '@/lib/services/site/delete';
import { getSite } from '@/lib/services/site/get';
import { updateSite } from '@/lib/services/site/update';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(siteOperations.get, (context, { params }) => getSite(context, params.id)),
  handle(siteOperations.update, (context, { params, body }) => updateSite(context, params.id, body)),
  handle(siteOperations.delete, (context, { params }) => deleteSite(context, params.id)),
);
