import {
  skipToken,
  useMutation,
  type UseMutationResult,
  useQuery,
  useQueryClient,
} from '@tanstack/react-query';
import { api } from '@/components/api/client';
import type { ChangedSite, OriginFinding, Site } from '@/lib/contracts/sites/site';

/** Starts from what the server rendered, and follows changes made elsewhere. */
export function useSite(initial: Site): Site {
  return useQuery({
    queryKey: ['sites', initial.id],
    queryFn: () => api<Site>('GET', `/sites/${initial.id}`),
    initialData: initial,
    refetchInterval: 15_000,
  }).data;
}

/** Refetches everything that is shown about a site. */
export function useRefreshSite(id: string): () => Promise<void> {
  const client = useQueryClient();
  return () => client.invalidateQueries({ queryKey: ['sites', id] });
}

export function useDevelopmentMode(id: string): UseMutationResult<ChangedSite, Error, boolean> {
  return useMutation({
    mutationFn: (on) => api(on ? 'PUT' : 'DELETE', `/sites/${id}/development`),
    onSuccess: useRefreshSite(id),
  });
}

export function initialOriginTestKey(id: string): unknown[] {
  return ['first-finding', id];
}

/** What the origin test found, when the site was added in this tab a moment ago. */
export function useInitialOriginTest(id: string): OriginFinding | null | undefined {
  return useQuery<OriginFinding | null>({ queryKey: initialOriginTestKey(id), queryFn: skipToken }).data;
}
