import { keepPreviousData, useQuery, type UseQueryResult } from '@tanstack/react-query';
import { api } from '@/components/api/client';
import type { CacheCount } from '@/lib/contracts/cache/listing';

/** Counting reads the whole site's entries, so it is repeated seldom. Clearing refreshes it at once. */
export const CACHE_REFRESH_MS = 30_000;

export function useCacheCount(siteId: string, search: string): UseQueryResult<CacheCount> {
  return useQuery({
    queryKey: ['sites', siteId, 'cache', 'counts', search],
    queryFn: () => api<CacheCount>('GET', `/sites/${siteId}/cache/counts?${search}`),
    placeholderData: keepPreviousData,
    refetchInterval: CACHE_REFRESH_MS,
  });
}
