import { openApiDocument } from '@/lib/api/openapi';
import { allOperations } from '@/lib/api/operations';
import { systemOperations } from '@/lib/api/operations/system';
import { handle, route } from '@/lib/api/route';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(systemOperations.openApi, async () => openApiDocument(allOperations)),
);
