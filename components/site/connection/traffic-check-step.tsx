'use client';

import { useMutation, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { useCan } from '@/components/access/current-user';
import { api } from '@/components/api/client';
import { useRefreshSite } from '@/components/site/shared/queries';
import { Button } from '@/components/ui/button';
import { formatCount } from '@/components/ui/format';
import { ErrorNotice, Notice } from '@/components/ui/notice';
import type { Settings } from '@/lib/contracts/settings/schema';
import type { ArrivalCheck } from '@/lib/contracts/sites/go-live';
import type { Site } from '@/lib/contracts/sites/site';
import type { Stats } from '@/lib/contracts/sites/stats';
import { requestCount } from '@/lib/contracts/sites/totals';

function RecentTraffic({ siteId }: { siteId: string }): ReactNode {
  const { data } = useQuery({
    queryKey: ['sites', siteId, 'recent-traffic'],
    queryFn: () => api<Stats>('GET', `/sites/${siteId}/stats?range=15m`),
    refetchInterval: 3000,
  });
  if (!data) return null;
  const requests = requestCount(data.totals);
  return requests === 0
    ? 'No request has reached the proxy in the last 15 minutes.'
    : `${formatCount(requests)} ${requests === 1 ? 'request has' : 'requests have'} reached the proxy in the last 15 minutes.`;
}

export function TrafficCheckStep({ site }: { site: Site }): ReactNode {
  const [mayCheck, mayTrust] = [useCan('operate', site.id), useCan('configure', site.id)];
  const refresh = useRefreshSite(site.id);
  const check = useMutation({
    mutationFn: () => api<ArrivalCheck>('POST', `/sites/${site.id}/go-live/check`, {}),
  });
  const trust = useMutation({
    async mutationFn(address: string) {
      const path = `/sites/${site.id}/settings`;
      const { network } = await api<Settings>('GET', path);
      await api('PATCH', path, { network: { trustedProxies: [...network.trustedProxies, address] } });
      await Promise.all([refresh(), check.mutateAsync()]);
    },
  });
  const untrusted = check.data?.untrustedProxy;
  return (
    <>
      <p className="min-h-5 text-muted">
        <RecentTraffic siteId={site.id} />
      </p>
      {mayCheck && (
        <Button busy={check.isPending} onClick={() => check.mutate()}>
          Check the public address
        </Button>
      )}
      <ErrorNotice error={check.error ?? trust.error} />
      {check.data && <Notice tone={check.data.arrives ? 'good' : 'warn'}>{check.data.summary}</Notice>}
      {untrusted && (
        <Notice
          tone="info"
          action={
            mayTrust && (
              <Button size="small" busy={trust.isPending} onClick={() => trust.mutate(untrusted)}>
                Trust {untrusted}
              </Button>
            )
          }
        >
          They come through {untrusted}, which is not a trusted proxy, so the origin sees that address for
          every visitor.
        </Notice>
      )}
    </>
  );
}
