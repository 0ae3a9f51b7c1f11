'use client';

import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { IfAllowed } from '@/components/shell/me';
import { api } from '@/components/api/client';
import { Button } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { ConfirmDialog } from '@/components/ui/confirm-dialog';
import { ErrorNotice, Notice } from '@/components/ui/notice';
import type { Site } from '@/lib/contracts/sites/site';
import { useRefreshSite } from './queries';

export function PauseCard({ site }: { site: Site }): ReactNode {
  const refresh = useRefreshSite(site.id);
  return (
    <IfAllowed to="configure" siteId={site.id}>
      <Card
        title="Pause this site"
        description="Visitors still reach it through the proxy, but nothing is cached, preloaded or optimised."
      >
        <ConfirmDialog
          trigger={<Button disabled={site.paused}>{site.paused ? 'Paused' : 'Pause site'}</Button>}
          title={`Pause ${site.name}?`}
          description="The origin gets every request until you resume. Stored pages are kept for then."
          confirm="Pause now"
          action={() => api('PUT', `/sites/${site.id}/pause`).then(refresh)}
        />
      </Card>
    </IfAllowed>
  );
}

export function PausedBanner({ siteId }: { siteId: string }): ReactNode {
  const resume = useMutation({
    mutationFn: () => api('DELETE', `/sites/${siteId}/pause`),
    onSuccess: useRefreshSite(siteId),
  });
  const action = (
    <IfAllowed to="configure" siteId={siteId}>
      <Button size="small" busy={resume.isPending} onClick={() => resume.mutate()}>
        Resume site
      </Button>
    </IfAllowed>
  );
  return (
    <>
      <Notice tone="warn" action={action}>
        <strong className="font-medium">This site is paused.</strong> Every request goes to the origin, and
        nothing is preloaded or optimised.
      </Notice>
      <ErrorNotice error={resume.error} />
    </>
  );
}
