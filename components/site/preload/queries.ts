import {
  keepPreviousData,
  useMutation,
  type UseMutationResult,
  useQuery,
  useQueryClient,
  type UseQueryResult,
} from '@tanstack/react-query';
import { api } from '@/components/api/client';
import type { HistoryRange, PreloadHistory, PreloadStatus } from '@/lib/contracts/jobs/preload';

export function preloadKey(siteId: string): string[] {
  return ['sites', siteId, 'preload'];
}

export function waitingIn({ counts }: PreloadStatus): number {
  return counts.pending + counts.inProgress;
}

export function usePreloadStatus(siteId: string): UseQueryResult<PreloadStatus> {
  return useQuery({
    queryKey: [...preloadKey(siteId), 'status'],
    queryFn: () => api<PreloadStatus>('GET', `/sites/${siteId}/preload`),
    refetchInterval: ({ state }) => (state.data && waitingIn(state.data) > 0 ? 1000 : 3000),
  });
}

export function usePreloadHistory(siteId: string, range: HistoryRange): UseQueryResult<PreloadHistory> {
  return useQuery({
    queryKey: [...preloadKey(siteId), 'history', range],
    queryFn: () => api<PreloadHistory>('GET', `/sites/${siteId}/preload/history?range=${range}`),
    refetchInterval: range === '5m' ? 2000 : 15_000,
    placeholderData: keepPreviousData,
  });
}

/** Makes a change, and then refreshes everything that shows the queue. */
export function useQueueChange<Output, Input>(
  siteId: string,
  change: (input: Input) => Promise<Output>,
): UseMutationResult<Output, Error, Input> {
  const client = useQueryClient();
  return useMutation({
    mutationFn: change,
    onSuccess: () => client.invalidateQueries({ queryKey: preloadKey(siteId) }),
  });
}
