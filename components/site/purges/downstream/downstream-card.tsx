'use client';

import { useMutation } from '@tanstack/react-query';
import { Cloud, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { useCan } from '@/components/access/current-user';
import { api } from '@/components/api/client';
import { Badge } from '@/components/ui/badge';
import { Button } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { ConfirmDialog } from '@/components/ui/dialog/confirm-dialog';
import { EmptyState } from '@/components/ui/empty-state';
import { ErrorNotice, Notice } from '@/components/ui/notice';
import { QueryState } from '@/components/ui/query/query-state';
import { RelativeTime } from '@/components/ui/relative-time';
import type { Tone } from '@/components/ui/tone';
import type { DownstreamCache, TargetTest } from '@/lib/contracts/sites/downstream';
import { targetKinds } from '@/lib/contracts/sites/downstream-kinds';
import { useRefreshTargets, useTargets } from './queries';
import { TargetDialog } from './target-dialog';

const STATES: Record<DownstreamCache['state'], [Tone, string]> = {
  current: ['good', 'Up to date'],
  sending: ['info', 'Sending'],
  limited: ['warn', 'Waiting for the rate limit'],
  failing: ['bad', 'Failing'],
};

function TargetItem({ siteId, target }: { siteId: string; target: DownstreamCache }): ReactNode {
  const [mayTest, mayChange] = [useCan('operate', siteId), useCan('administer')];
  const refresh = useRefreshTargets(siteId);
  const path = `/sites/${siteId}/downstream/${target.id}`;
  const test = useMutation({ mutationFn: () => api<TargetTest>('POST', `${path}/test`) });
  const name = targetKinds[target.kind];
  const [tone, state] = STATES[target.state];
  return (
    <li aria-label={name} className="space-y-2.5 border-t px-5 py-4">
      <div>
        <div className="flex flex-wrap items-center gap-2">
          <h3 className="font-medium">{name}</h3>
          <Badge tone={tone}>{state}</Badge>
        </div>
        <p className="text-[13px] wrap-anywhere text-muted">
          {target.zoneId ? `Zone ${target.zoneId}` : target.address}
        </p>
        <p className="text-[13px] text-muted">
          {target.deliveredAt ? (
            <>
              Last delivery <RelativeTime at={target.deliveredAt} />
            </>
          ) : (
            'Nothing delivered yet'
          )}
          {target.nextTryAt && (
            <>
              {' '}
              · Next try <RelativeTime at={target.nextTryAt} />
            </>
          )}
        </p>
        {target.lastError && <p className="mt-1 text-[13px] wrap-anywhere text-bad">{target.lastError}</p>}
      </div>
      {test.data && <Notice tone={test.data.ok ? 'good' : 'bad'}>{test.data.summary}</Notice>}
      <ErrorNotice error={test.error} />
      <div className="flex flex-wrap gap-2 empty:hidden">
        {mayTest && (
          <Button size="small" busy={test.isPending} onClick={() => test.mutate()}>
            Test
          </Button>
        )}
        {mayChange && (
          <>
            <TargetDialog
              siteId={siteId}
              target={target}
              trigger={
                <Button size="small" onClick={test.reset}>
                  Change
                </Button>
              }
            />
            <ConfirmDialog
              trigger={
                <Button size="small" variant="ghost">
                  Remove
                </Button>
              }
              title={`Stop forwarding purges to ${name}?`}
              description="Purges will no longer reach it, so it may keep serving old pages."
              confirm="Stop forwarding"
              danger
              action={() => api('DELETE', path).then(refresh)}
            />
          </>
        )}
      </div>
    </li>
  );
}

const noneYet = (
  <EmptyState icon={<Cloud />} title="Purges stop at Warmfront">
    If Cloudflare, Varnish or another cache stands in front of it, an admin can add that here.
  </EmptyState>
);

export function DownstreamCard({ siteId }: { siteId: string }): ReactNode {
  const mayChange = useCan('administer');
  const targets = useTargets(siteId);
  const add = (
    <Button size="small">
      <Plus /> Add
    </Button>
  );
  return (
    <Card
      title="Downstream caches"
      description="They get every purge of this site."
      actions={mayChange && <TargetDialog siteId={siteId} trigger={add} />}
      flush
    >
      <QueryState query={targets} empty={({ items }) => items.length === 0 && noneYet}>
        {({ items, workerAlive }) => (
          <>
            {!workerAlive && (
              <div className="px-5 pb-4">
                <Notice tone="bad">No worker is alive. Purges are forwarded when one is back.</Notice>
              </div>
            )}
            <ul>
              {items.map((target) => (
                <TargetItem key={target.id} siteId={siteId} target={target} />
              ))}
            </ul>
          </>
        )}
      </QueryState>
    </Card>
  );
}
