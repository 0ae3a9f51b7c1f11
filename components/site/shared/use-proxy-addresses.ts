import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { api } from '@/components/api/client';
import type { Page } from '@/lib/contracts/api/paging';
import type { ProxyNode } from '@/lib/contracts/cache/proxy-node';

/** Where the live proxies listen. The processes of one machine share an address. */
export function useProxyAddresses(): UseQueryResult<string[]> {
  return useQuery({
    queryKey: ['proxies'],
    queryFn: () => api<Page<ProxyNode>>('GET', '/proxies'),
    select: ({ items }) => [...new Set(items.filter((node) => node.live).map((node) => node.address))],
    refetchInterval: 10_000,
  });
}
