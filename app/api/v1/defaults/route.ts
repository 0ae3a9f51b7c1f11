import { settingsOperations } from '@/lib/api/operations/settings';
import { handle, route } from '@/lib/api/route';
import { conditionsOf, settingsResponse } from '@/lib/api/settings-response';
import { getDefaults } from '@/lib/services/settings/get';
import { updateDefaults } from '@/lib/services/settings/update-defaults';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(settingsOperations.getDefaults, async (context, { responseHeaders }) =>
    settingsResponse(responseHeaders, await getDefaults(context)),
  ),
  handle(settingsOperations.updateDefaults, async (context, { body, request, responseHeaders }) =>
    settingsResponse(responseHeaders, await updateDefaults(context, body, conditionsOf(request))),
  ),
);
