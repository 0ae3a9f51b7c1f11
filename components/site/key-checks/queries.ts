import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { api } from '@/components/api/client';
import { useRefreshSite } from '@/components/site/shared/queries';
import type { InputName, Override } from '@/lib/contracts/cache/key-checks';
import type { ChangedVerdict, KeyCheckStatus } from '@/lib/contracts/cache/key-verdicts';
import type { Confirmation } from '@/lib/contracts/cache/purge';

export function useKeyChecks(siteId: string): UseQueryResult<KeyCheckStatus> {
  return useQuery({
    queryKey: ['sites', siteId, 'key-checks'],
    queryFn: () => api<KeyCheckStatus>('GET', `/sites/${siteId}/key-checks`),
    refetchInterval: ({ state }) => (state.data?.probe.due ? 2000 : 5000),
  });
}

export interface VerdictActions {
  overrule(input: InputName, override: Override | null): Promise<void>;
  forget(input: InputName): Promise<void>;
}

/** Each resolves once the screen shows its result. */
export function useVerdictActions(
  siteId: string,
  onConfirmation: (confirmation: Confirmation) => void,
): VerdictActions {
  const refresh = useRefreshSite(siteId);
  const pathOf = ({ kind, name }: InputName): string =>
    `/sites/${siteId}/key-checks/verdict?${new URLSearchParams({ kind, name })}`;
  return {
    async overrule(input, override) {
      onConfirmation((await api<ChangedVerdict>('PATCH', pathOf(input), { override })).confirmation);
      await refresh();
    },
    async forget(input) {
      onConfirmation(await api<Confirmation>('DELETE', pathOf(input)));
      await refresh();
    },
  };
}
