import { purgeOperations } from '@/lib/api/operations/purges';
import { handle, route } from '@/lib/api/route';
import { revealPurgeToken, rotatePurgeToken } from '@/lib/services/purge/token';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(purgeOperations.revealToken, (context, { params }) => revealPurgeToken(context, params.id)),
  handle(purgeOperations.rotateToken, (context, { params }) => rotatePurgeToken(context, params.id)),
);
