import { useInfiniteQuery, type UseInfiniteQueryResult } from '@tanstack/react-query';
import type { Page } from '@/lib/contracts/api/paging';
import { api } from './client';

/** Follows a list's `nextCursor`, and gives the items of every page so far as one array. */
export function usePagedQuery<Item>(
  queryKey: unknown[],
  path: string,
  refetchInterval: number,
): UseInfiniteQueryResult<Item[]> {
  return useInfiniteQuery({
    queryKey,
    queryFn: ({ pageParam }) => {
      const cursor = pageParam && `${path.includes('?') ? '&' : '?'}cursor=${encodeURIComponent(pageParam)}`;
      return api<Page<Item>>('GET', path + cursor);
    },
    initialPageParam: '',
    getNextPageParam: (page) => page.nextCursor,
    select: ({ pages }) => pages.flatMap((page) => page.items),
    refetchInterval,
  });
}
