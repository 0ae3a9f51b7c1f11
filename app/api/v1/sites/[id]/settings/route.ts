import { settingsOperations } from '@/lib/api/operations/settings';
import { handle, route } from '@/lib/api/route';
import { getSettings } from '@/lib/services/settings/get';
import { updateSettings } from '@/lib/services/settings/update';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(settingsOperations.get, (context, { params, query }) => getSettings(context, params.id, query.view)),
  handle(settingsOperations.update, async (context, { params, body, replyHeaders }) => {
    const { settings, confirmation } = await updateSettings(context, params.id, body);
    // In a header, so that the body stays valid as a patch.
    if (confirmation.unconfirmed.length > 0)
      replyHeaders.set('X-Unconfirmed-Proxies', confirmation.unconfirmed.map(encodeURI).join(', '));
    return settings;
  }),
);
