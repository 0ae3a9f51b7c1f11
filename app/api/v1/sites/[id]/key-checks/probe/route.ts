import { keyCheckOperations } from '@/lib/api/operations/key-checks';
import { handle, route } from '@/lib/api/route';
import { probeNow } from '@/lib/services/key-check/probe';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(keyCheckOperations.probe, (context, { params }) => probeNow(context, params.id)),
);
