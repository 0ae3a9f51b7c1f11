'use client';

import type { ReactNode } from 'react';
import { IfAllowed } from '@/components/access/current-user';
import { api } from '@/components/api/client';
import { useRefreshSite } from '@/components/site/shared/queries';
import { Button } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { ConfirmDialog } from '@/components/ui/dialog/confirm-dialog';
import type { Site } from '@/lib/contracts/sites/site';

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
