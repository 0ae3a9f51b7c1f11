'use client';

import { useMutation } from '@tanstack/react-query';
import { Radar } from 'lucide-react';
import type { ReactNode } from 'react';
import { IfAllowed, useCan } from '@/components/access/current-user';
import { api } from '@/components/api/client';
import { useSaveSettings } from '@/components/settings/queries';
import { useRefreshSite } from '@/components/site/shared/queries';
import { Button } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { DescriptionItem, DescriptionList } from '@/components/ui/description-list';
import { Switch } from '@/components/ui/form/switch';
import { ErrorNotice, Notice } from '@/components/ui/notice';
import { RelativeTime } from '@/components/ui/relative-time';
import type { KeyCheckStatus, ProbeStatus } from '@/lib/contracts/cache/key-verdicts';
import type { Site } from '@/lib/contracts/sites/site';
import { counted } from '@/lib/contracts/text/counted';
import { PageList } from './page-list';

function LastProbe({ probe: { lastAt, pages } }: { probe: ProbeStatus }): ReactNode {
  if (!lastAt) return 'None yet';
  return (
    <>
      <RelativeTime at={lastAt} />
      <PageList summary={`Compared ${counted(pages.length, 'page')}`} pages={pages} />
    </>
  );
}

interface ChecksProps {
  site: Site;
  checks: KeyCheckStatus;
}

function NextProbe({ site, checks: { probe, workerAlive } }: ChecksProps): ReactNode {
  if (probe.due && (site.paused || site.developmentUntil)) return 'When caching resumes';
  if (probe.due) return workerAlive ? 'Now' : 'When a worker is back';
  return probe.nextAt ? <RelativeTime at={probe.nextAt} /> : 'Not scheduled';
}

export function ChecksCard({ site, checks }: ChecksProps): ReactNode {
  const siteId = site.id;
  const { obstacle } = checks.probe;
  const mayConfigure = useCan('configure', siteId);
  const save = useSaveSettings(siteId);
  const probe = useMutation({
    mutationFn: () => api<ProbeStatus>('POST', `/sites/${siteId}/key-checks/probe`),
    onSuccess: useRefreshSite(siteId),
  });
  return (
    <Card title="Key checks">
      <div className="space-y-4">
        <label className="flex items-center justify-between gap-3 font-medium">
          Check the cache key
          <Switch
            checked={checks.enabled}
            disabled={!mayConfigure}
            onChange={(keyChecks) => save.mutate({ cache: { keyChecks } })}
          />
        </label>
        {checks.enabled ? (
          <p className="text-[13px] text-muted">
            Now and then the origin answers a visitor who has an unlisted cookie or header, and the result is
            compared with the guests&apos; copy. Each day a probe also tries common languages, devices and
            countries.
          </p>
        ) : (
          <Notice>The checks and probes are off. What was learnt still holds.</Notice>
        )}
        <DescriptionList>
          <DescriptionItem label="Last probe">
            <LastProbe probe={checks.probe} />
          </DescriptionItem>
          <DescriptionItem label="Next probe">
            <NextProbe site={site} checks={checks} />
          </DescriptionItem>
        </DescriptionList>
        {obstacle && (
          <Notice tone="warn">
            The last probe could compare no page. {obstacle.text ?? <code>{obstacle.reason}</code>}
          </Notice>
        )}
        <ErrorNotice error={save.error ?? probe.error} />
        <IfAllowed to="operate" siteId={siteId}>
          <Button
            data-command="Probe the cache key now"
            disabled={!checks.enabled}
            busy={probe.isPending}
            onClick={() => probe.mutate()}
          >
            <Radar /> Probe now
          </Button>
        </IfAllowed>
      </div>
    </Card>
  );
}
