import {
  useMutation,
  type UseMutationResult,
  useQuery,
  useQueryClient,
  type UseQueryResult,
} from '@tanstack/react-query';
import { api, send } from '@/components/api/client';
import type { Page } from '@/lib/contracts/api/paging';
import type {
  JobChoice,
  JobDetail,
  JobsChanged,
  OptimizationStatus,
} from '@/lib/contracts/optimizer/optimization';
import type { PageAudit } from '@/lib/contracts/optimizer/page-audit';

export const REFRESH_MS = 2000;

export function optimizationsKey(siteId: string): string[] {
  return ['sites', siteId, 'optimizations'];
}

export function optimizationsPath(siteId: string): string {
  return `/sites/${siteId}/optimizations`;
}

export function useOptimizations(siteId: string): UseQueryResult<OptimizationStatus> {
  return useQuery({
    queryKey: [...optimizationsKey(siteId), 'status'],
    queryFn: () => api<OptimizationStatus>('GET', optimizationsPath(siteId)),
    refetchInterval: REFRESH_MS,
  });
}

export function useJob(siteId: string, id: string): UseQueryResult<JobDetail> {
  return useQuery({
    queryKey: [...optimizationsKey(siteId), 'job', id],
    queryFn: () => api<JobDetail>('GET', `${optimizationsPath(siteId)}/jobs/${encodeURIComponent(id)}`),
    refetchInterval: REFRESH_MS,
  });
}

export function useUsedCss(siteId: string, hash: string): UseQueryResult<string> {
  return useQuery({
    queryKey: ['assets', hash],
    queryFn: async () => (await send('GET', `${optimizationsPath(siteId)}/assets/${hash}`)).text(),
    staleTime: Infinity,
  });
}

export function useJobChange(
  siteId: string,
  action: 'retry' | 'clear',
): UseMutationResult<JobsChanged, Error, JobChoice> {
  const client = useQueryClient();
  return useMutation({
    mutationFn: (choice) => api<JobsChanged>('POST', `${optimizationsPath(siteId)}/${action}`, choice),
    onSuccess: () => void client.invalidateQueries({ queryKey: optimizationsKey(siteId) }),
  });
}

export function useAudits(siteId: string): UseQueryResult<PageAudit[]> {
  return useQuery({
    queryKey: [...optimizationsKey(siteId), 'audits'],
    queryFn: async () => (await api<Page<PageAudit>>('GET', `${optimizationsPath(siteId)}/audits`)).items,
    refetchInterval: REFRESH_MS,
  });
}

export function useNewAudit(siteId: string): UseMutationResult<PageAudit, Error, object> {
  const client = useQueryClient();
  return useMutation({
    mutationFn: (request) => api<PageAudit>('POST', `${optimizationsPath(siteId)}/audits`, request),
    onSuccess: () => client.invalidateQueries({ queryKey: optimizationsKey(siteId) }),
  });
}
