'use client';

import type { ReactNode } from 'react';
import { Swatch } from '@/components/charts/swatch';
import { JOB_STATE_SERIES } from '@/components/site/shared/job-states';
import { ButtonLink } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { formatCount } from '@/components/ui/format';
import { QueryState } from '@/components/ui/query/query-state';
import { ActivityBadge, ActivityText } from './activity';
import { PreloadProgress } from './progress';
import { usePreloadStatus } from './queries';

export function PreloadSummary({ siteId }: { siteId: string }): ReactNode {
  const query = usePreloadStatus(siteId);
  return (
    <Card title="Preload queue" actions={query.data && <ActivityBadge status={query.data} />}>
      <QueryState query={query} height={280}>
        {(status) => (
          <div className="space-y-4">
            <PreloadProgress status={status} />
            <dl className="space-y-1.5">
              {JOB_STATE_SERIES.map(({ key, label, color }) => (
                <div key={key} className="flex justify-between gap-3">
                  <dt className="flex items-center gap-2 text-muted">
                    <Swatch color={color} /> {label}
                  </dt>
                  <dd className="tabular-nums">{formatCount(status.counts[key])}</dd>
                </div>
              ))}
            </dl>
            <p className="text-[13px] text-muted">
              <ActivityText status={status} />
            </p>
            <ButtonLink href={`/sites/${siteId}/preload`} size="small">
              Open the queue
            </ButtonLink>
          </div>
        )}
      </QueryState>
    </Card>
  );
}
