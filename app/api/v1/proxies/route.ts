import { systemOperations } from '@/lib/api/operations/system';
import { handle, route } from '@/lib/api/route';
import { listProxies } from '@/lib/services/proxy/list';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(systemOperations.proxies, (context, { query }) => listProxies(context, query)),
);
