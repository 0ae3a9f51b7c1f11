import { settingsOperations } from '@/lib/api/operations/settings';
import { handle, route } from '@/lib/api/route';
import { conditionsOf, settingsResponse } from '@/lib/api/settings-response';
import { rollBackSettings } from '@/lib/services/settings/roll-back';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(settingsOperations.rollBack, async (context, { params, request, responseHeaders }) =>
    settingsResponse(
      responseHeaders,
      await rollBackSettings(context, params.id, params.change, conditionsOf(request)),
    ),
  ),
);
