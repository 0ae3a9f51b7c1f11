'use client';

import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { IfAllowed } from '@/components/access/current-user';
import { api } from '@/components/api/client';
import { useRefreshSite } from '@/components/site/shared/queries';
import { Button } from '@/components/ui/button';
import { ErrorNotice, Notice } from '@/components/ui/notice';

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
