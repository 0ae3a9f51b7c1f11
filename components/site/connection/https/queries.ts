import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { api } from '@/components/api/client';
import type { Https } from '@/lib/contracts/sites/https';

export function useHttps(siteId: string): UseQueryResult<Https> {
  return useQuery({
    queryKey: ['sites', siteId, 'https'],
    queryFn: () => api<Https>('GET', `/sites/${siteId}/https`),
    refetchInterval: ({ state }) => (state.data?.state === 'pending' ? 2000 : 30_000),
  });
}
