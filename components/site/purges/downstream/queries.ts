import { useQuery, useQueryClient, type UseQueryResult } from '@tanstack/react-query';
import { api } from '@/components/api/client';
import type { TargetList } from '@/lib/contracts/sites/downstream';

const keyOf = (siteId: string): string[] => ['sites', siteId, 'downstream'];

export function useTargets(siteId: string): UseQueryResult<TargetList> {
  return useQuery({
    queryKey: keyOf(siteId),
    queryFn: () => api<TargetList>('GET', `/sites/${siteId}/downstream`),
    refetchInterval: ({ state }) => (state.data?.items.length === 0 ? false : 2000),
  });
}

export function useRefreshTargets(siteId: string): () => Promise<void> {
  const client = useQueryClient();
  return () => client.invalidateQueries({ queryKey: keyOf(siteId) });
}
