import { environment } from '@/lib/api/environment';
import { systemOperations } from '@/lib/api/operations/system';
import { handleOpen, route } from '@/lib/api/route';
import { completeSetup } from '@/lib/services/user/set-up';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handleOpen(systemOperations.setUp, ({ body }) => completeSetup(environment().db, body)),
);
