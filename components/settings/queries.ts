import {
  type QueryClient,
  useMutation,
  type UseMutationResult,
  useQuery,
  useQueryClient,
  type UseQueryResult,
} from '@tanstack/react-query';
import { api, ApiError, send } from '@/components/api/client';
import type { Layers } from '@/lib/contracts/settings/layers';

/** Here and in the settings screens, a null `siteId` means the global defaults. The page and the API share this path. */
export function settingsPath(siteId: string | null): string {
  return siteId === null ? '/defaults' : `/sites/${siteId}/settings`;
}

export function settingsKey(siteId: string | null): string[] {
  return ['sites', siteId ?? 'defaults', 'settings'];
}

function readLayers(siteId: string | null): Promise<Layers> {
  return api('GET', `${settingsPath(siteId)}/layers`);
}

export function useSettings(siteId: string | null): UseQueryResult<Layers> {
  return useQuery({ queryKey: settingsKey(siteId), queryFn: () => readLayers(siteId) });
}

/** A change to the defaults shows in every site. */
export function refreshSettings(client: QueryClient, siteId: string | null): Promise<void> {
  return client.invalidateQueries({ queryKey: siteId === null ? ['sites'] : ['sites', siteId] });
}

export function isConflict(error: unknown): boolean {
  return error instanceof ApiError && error.status === 412;
}

/** The proxies that have not confirmed a change, or an empty string. */
export function unconfirmedIn(response: Response): string {
  return decodeURI(response.headers.get('X-Unconfirmed-Proxies') ?? '');
}

/** The saved values of the settings that a patch names. */
function valuesUnder({ effective }: Layers, patch: object): string {
  const groups: Record<string, Record<string, unknown>> = effective;
  return JSON.stringify(
    Object.entries(patch).map(([group, named]) =>
      named ? Object.keys(named).map((name) => groups[group]?.[name]) : groups[group],
    ),
  );
}

/** Sends the patch for the version on screen, and again for a newer one as long as the changes do not overlap. */
async function patchUnlessChanged(
  client: QueryClient,
  siteId: string | null,
  patch: object,
): Promise<Response> {
  const seen = client.getQueryData<Layers>(settingsKey(siteId));
  try {
    return await send('PATCH', settingsPath(siteId), patch, seen && { 'If-Match': seen.version });
  } catch (error) {
    if (!seen || !isConflict(error)) throw error;
    const latest = await readLayers(siteId);
    client.setQueryData(settingsKey(siteId), latest);
    if (latest.version !== seen.version && valuesUnder(latest, patch) === valuesUnder(seen, patch))
      return patchUnlessChanged(client, siteId, patch);
    throw new ApiError(412, 'Someone else has just changed this, so nothing was saved.');
  }
}

/** Sends a merge patch. Its result names the proxies that have not confirmed it, if any. */
export function useSaveSettings(siteId: string | null): UseMutationResult<string, Error, object> {
  const client = useQueryClient();
  return useMutation({
    async mutationFn(patch) {
      const response = await patchUnlessChanged(client, siteId, patch);
      await refreshSettings(client, siteId);
      return unconfirmedIn(response);
    },
  });
}
