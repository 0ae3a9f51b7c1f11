import { preloadOperations } from '@/lib/api/operations/preload';
import { handle, route } from '@/lib/api/route';
import { listPreloadUrls } from '@/lib/services/preload/list-urls';
import { addOwnUrls, removeOwnUrls } from '@/lib/services/preload/own-list';

/** Leaves the request open when reading stops early, so that the reason can still be sent. */
async function* bytesOf({ body }: Request): AsyncIterable<Uint8Array> {
  const reader = body?.getReader();
  for (let read = await reader?.read(); read && !read.done; read = await reader?.read()) yield read.value;
}

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(preloadOperations.listUrls, (context, { params, query }) =>
    listPreloadUrls(context, params.id, query),
  ),
  handle(preloadOperations.addUrls, (context, { params, request }) =>
    addOwnUrls(context, params.id, bytesOf(request)),
  ),
  handle(preloadOperations.removeUrls, (context, { params }) => removeOwnUrls(context, params.id)),
);
