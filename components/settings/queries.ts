import {
  useMutation,
  type UseMutationResult,
  useQuery,
  useQueryClient,
  type UseQueryResult,
} from '@tanstack/react-query';
import { api, send } from '@/components/api/client';
import type { Settings } from '@/lib/contracts/settings/schema';
import type { Layers } from './draft';

export function useSettings(siteId: string): UseQueryResult<Layers> {
  const read = (view: keyof Layers): Promise<Settings> =>
    api('GET', `/sites/${siteId}/settings?view=${view}`);
  return useQuery({
    queryKey: ['sites', siteId, 'settings'],
    async queryFn() {
      const [effective, inherited] = await Promise.all([read('effective'), read('inherited')]);
      return { effective, inherited };
    },
  });
}

/** Sends a merge patch. Its result names the proxies that have not confirmed it, if any. */
export function useSaveSettings(siteId: string): UseMutationResult<string, Error, object> {
  const client = useQueryClient();
  return useMutation({
    async mutationFn(patch) {
      const response = await send('PATCH', `/sites/${siteId}/settings`, patch);
      const effective: Settings = await response.json();
      client.setQueryData<Layers>(
        ['sites', siteId, 'settings'],
        (layers) => layers && { ...layers, effective },
      );
      void client.invalidateQueries({ queryKey: ['sites', siteId] });
      return decodeURI(response.headers.get('X-Unconfirmed-Proxies') ?? '');
    },
  });
}
