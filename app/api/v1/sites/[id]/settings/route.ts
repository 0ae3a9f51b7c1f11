import { settingsOperations } from '@/lib/api/operations/settings';
import { handle, route } from '@/lib/api/route';
import { conditionsOf, settingsResponse } from '@/lib/api/settings-response';
import { getLayers } from '@/lib/services/settings/get';
import { updateSettings } from '@/lib/services/settings/update';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(settingsOperations.get, async (context, { params, query, responseHeaders }) => {
    const layers = await getLayers(context, params.id);
    return settingsResponse(responseHeaders, { settings: layers[query.view], version: layers.version });
  }),
  handle(settingsOperations.update, async (context, { params, body, request, responseHeaders }) =>
    settingsResponse(responseHeaders, await updateSettings(context, params.id, body, conditionsOf(request))),
  ),
);
