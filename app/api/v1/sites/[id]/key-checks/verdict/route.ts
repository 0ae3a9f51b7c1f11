import { keyCheckOperations } from '@/lib/api/operations/key-checks';
import { handle, route } from '@/lib/api/route';
import { forgetVerdict } from '@/lib/services/key-check/forget';
import { overruleVerdict } from '@/lib/services/key-check/overrule';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(keyCheckOperations.overrule, (context, { params, query, body }) =>
    overruleVerdict(context, params.id, query, body.override),
  ),
  handle(keyCheckOperations.forget, (context, { params, query }) => forgetVerdict(context, params.id, query)),
);
