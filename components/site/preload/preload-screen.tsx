'use client';

import type { ReactNode } from 'react';
import { NoWorkerNotice } from '@/components/shared/no-worker-notice';
import { JOB_STATES } from '@/components/site/shared/job-states';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { formatCount } from '@/components/ui/format';
import { QueryState } from '@/components/ui/query/query-state';
import { StatTile, StatTiles } from '@/components/ui/stat-tiles';
import type { UrlState } from '@/lib/contracts/jobs/preload';
import type { Site } from '@/lib/contracts/sites/site';
import { HistoryCard } from './history-card';
import { usePreloadStatus } from './queries';
import { QueueCard } from './queue-card';
import { SourcesCard } from './sources-card';
import { UrlsCard } from './urls-card';

const TILES: UrlState[] = ['pending', 'inProgress', 'completed', 'failed', 'skipped'];

export function PreloadScreen({ site }: { site: Site }): ReactNode {
  const query = usePreloadStatus(site.id);
  if (site.preset === 'standard') {
    return (
      <Card>
        <EmptyState title="This site is never preloaded" heading="h2">
          Under the standard preset only visitors fill the cache. Choose another preset to preload it.
        </EmptyState>
      </Card>
    );
  }
  return (
    <QueryState query={query} height={480}>
      {(status) => (
        <>
          {status.workers === 0 && <NoWorkerNotice />}
          <QueueCard siteId={site.id} status={status} />
          <StatTiles>
            {TILES.map((state) => (
              <StatTile
                key={state}
                label={JOB_STATES[state].label}
                value={formatCount(status.counts[state])}
              />
            ))}
          </StatTiles>
          <div className="grid gap-4 lg:grid-cols-3">
            <HistoryCard siteId={site.id} />
            <SourcesCard status={status} siteUrl={site.url} />
          </div>
          <UrlsCard siteId={site.id} status={status} />
        </>
      )}
    </QueryState>
  );
}
