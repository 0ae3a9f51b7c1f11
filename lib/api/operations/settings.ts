import { z } from 'zod';
import { operation } from '@/lib/api/operation';
import {
  historyQuerySchema,
  historySchema,
  layerSchema,
  layersSchema,
} from '@/lib/contracts/settings/layers';
import { settingFields, settingsSchema } from '@/lib/contracts/settings/schema';

/** Any setting or group may be left out, or be null to inherit again. */
const patchSchema = z.strictObject(
  Object.fromEntries(
    Object.keys(settingsSchema.shape).map((group) => {
      const fields = settingFields.filter((field) => field.group === group);
      const shape = Object.fromEntries(fields.map(({ name, schema }) => [name, schema.nullish()]));
      return [group, z.strictObject(shape).nullish()];
    }),
  ),
);

export const settingsOperations = {
  get: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/settings',
    needs: 'view',
    summary: "Read a site's settings",
    query: z.object({
      view: z
        .enum(['effective', 'inherited'], { error: 'Expected effective or inherited.' })
        .default('effective')
        .describe('inherited gives the values that apply where the site sets none.'),
    }),
    response: settingsSchema,
  }),
  update: operation({
    method: 'PATCH',
    path: '/api/v1/sites/{id}/settings',
    needs: 'configure',
    summary:
      'Change settings with a JSON merge patch, under If-Match if it is sent. The response is the effective settings, already live',
    body: z.unknown(),
    documentedBody: patchSchema,
    response: settingsSchema,
  }),
  layers: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/settings/layers',
    needs: 'view',
    summary: "Read a site's effective and inherited settings, and which it overrides",
    response: layersSchema,
  }),
  history: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/settings/history',
    needs: 'view',
    summary: "List the last 100 changes to a site's settings, newest first",
    query: historyQuerySchema,
    response: historySchema,
  }),
  rollBack: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/settings/history/{change}/roll-back',
    needs: 'configure',
    summary: "Return a site's settings to what they were before a change",
    response: settingsSchema,
  }),
  getDefaults: operation({
    method: 'GET',
    path: '/api/v1/defaults',
    needs: 'administer',
    summary: 'Read the global defaults',
    response: layerSchema,
  }),
  updateDefaults: operation({
    method: 'PATCH',
    path: '/api/v1/defaults',
    needs: 'administer',
    summary:
      'Change the global defaults with a JSON merge patch, under If-Match if it is sent. They are live when it answers',
    body: z.unknown(),
    documentedBody: patchSchema,
    response: layerSchema,
  }),
  defaultLayers: operation({
    method: 'GET',
    path: '/api/v1/defaults/layers',
    needs: 'administer',
    summary: 'Read the global defaults beside the built-in values',
    response: layersSchema,
  }),
  defaultsHistory: operation({
    method: 'GET',
    path: '/api/v1/defaults/history',
    needs: 'administer',
    summary: 'List the last 100 changes to the global defaults, newest first',
    query: historyQuerySchema,
    response: historySchema,
  }),
  rollBackDefaults: operation({
    method: 'POST',
    path: '/api/v1/defaults/history/{change}/roll-back',
    needs: 'administer',
    summary: 'Return the global defaults to what they were before a change',
    response: layerSchema,
  }),
};
