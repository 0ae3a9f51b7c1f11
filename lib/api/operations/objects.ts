import { operation } from '@/lib/api/operation';
import {
  cachedObjectSchema,
  objectInputSchema,
  objectReceiptSchema,
  objectsDeletedSchema,
} from '@/lib/contracts/cache/object';

const path = '/api/v1/sites/{id}/objects/{key}';

export const objectOperations = {
  get: operation({
    method: 'GET',
    path,
    needs: 'operate',
    summary: 'Read a cached object. A miss is a 404 whose `position` can go into the put that follows',
    response: cachedObjectSchema,
  }),
  put: operation({
    method: 'PUT',
    path,
    needs: 'operate',
    summary: 'Cache a JSON value under a key, with a lifetime and flags',
    body: objectInputSchema,
    response: objectReceiptSchema,
  }),
  delete: operation({
    method: 'DELETE',
    path,
    needs: 'operate',
    summary: 'Delete a cached object',
    response: objectsDeletedSchema,
  }),
  clear: operation({
    method: 'DELETE',
    path: '/api/v1/sites/{id}/objects',
    needs: 'operate',
    summary: "Delete all of a site's cached objects",
    response: objectsDeletedSchema,
  }),
};
