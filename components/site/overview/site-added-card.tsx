'use client';

import { useMutation, useQueryClient } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api } from '@/components/api/client';
import { GoLive } from '@/components/site/connection/go-live';
import { OriginTestResult } from '@/components/site/connection/origin-test-result';
import type { PresetLabels } from '@/components/site/connection/preset-labels';
import { initialOriginTestKey, useInitialOriginTest, useRefreshSite } from '@/components/site/shared/queries';
import { Button } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { ErrorNotice } from '@/components/ui/notice';
import type { OriginFinding, Remedy, Site } from '@/lib/contracts/sites/site';

/** Shown once, on arriving from the form that added the site. */
export function SiteAddedCard({ site, presets }: { site: Site; presets: PresetLabels }): ReactNode {
  const client = useQueryClient();
  const finding = useInitialOriginTest(site.id);
  const show = (next: OriginFinding | null): unknown =>
    client.setQueryData(initialOriginTestKey(site.id), next);
  const adopt = useMutation({
    async mutationFn({ preset = site.preset, settings }: Remedy) {
      if (preset !== site.preset) await api('PATCH', `/sites/${site.id}`, { preset });
      if (settings) await api('PATCH', `/sites/${site.id}/settings`, settings);
      show(
        await api('POST', '/origin-test', { url: site.url, origin: site.origin, preset, siteId: site.id }),
      );
    },
    onSettled: useRefreshSite(site.id),
  });
  if (!finding) return null;
  const dismiss = (
    <Button size="small" variant="ghost" onClick={() => show(null)}>
      Dismiss
    </Button>
  );
  return (
    <Card title="Site added" actions={dismiss}>
      <div className="space-y-4">
        <OriginTestResult
          finding={finding}
          presets={presets}
          busy={adopt.isPending}
          onAccept={adopt.mutate}
        />
        <ErrorNotice error={adopt.error} />
        <GoLive site={site} />
      </div>
    </Card>
  );
}
