'use client';

import type { ReactNode } from 'react';
import { NoWorkerNotice } from '@/components/shared/no-worker-notice';
import { JOB_STATES } from '@/components/site/shared/job-states';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { formatCount } from '@/components/ui/format';
import { Notice } from '@/components/ui/notice';
import { QueryState } from '@/components/ui/query/query-state';
import { StatTile, StatTiles } from '@/components/ui/stat-tiles';
import type { Site } from '@/lib/contracts/sites/site';
import { JobsCard } from './jobs-card';
import { LevelCard } from './level-card';
import { useOptimizations } from './queries';
import { SafelistCard } from './safelist-card';
import { ProgressCard } from './stages';
import { SavingsCard, SummaryCard } from './summary-card';

const TILES = ['pending', 'inProgress', 'completed', 'failed'] as const;

export function OptimizerScreen({ site }: { site: Site }): ReactNode {
  const query = useOptimizations(site.id);
  if (site.preset === 'standard') {
    return (
      <Card>
        <EmptyState title="This site is never optimised" heading="h2">
          Under the standard preset no byte is rewritten. Choose another preset to optimise its pages.
        </EmptyState>
      </Card>
    );
  }
  return (
    <QueryState query={query} height={480}>
      {(status) => (
        <>
          <LevelCard siteId={site.id} />
          {status.steps.length > 0 && (
            <>
              {status.workers === 0 && <NoWorkerNotice />}
              {status.problem && (
                <Notice tone="warn">
                  Jobs are waiting, and their pages are served without the stages that remain.{' '}
                  {status.problem}
                </Notice>
              )}
              <StatTiles>
                {TILES.map((state) => (
                  <StatTile
                    key={state}
                    label={JOB_STATES[state].label}
                    value={formatCount(status.counts[state])}
                  />
                ))}
              </StatTiles>
              <ProgressCard status={status} />
              <div className="grid gap-4 lg:grid-cols-2">
                <SummaryCard siteId={site.id} status={status} />
                <SavingsCard status={status} />
              </div>
              {status.mode !== 'off' && <SafelistCard siteId={site.id} />}
              <JobsCard siteId={site.id} status={status} />
            </>
          )}
        </>
      )}
    </QueryState>
  );
}
