'use client';

import type { ReactNode } from 'react';
import type { Series } from '@/components/charts/series';
import { Swatch } from '@/components/charts/swatch';
import { TimeChart } from '@/components/charts/time-chart';
import { useRange } from '@/components/charts/use-range';
import { JOB_STATES } from '@/components/site/shared/job-states';
import { Card } from '@/components/ui/card';
import { QueryState } from '@/components/ui/query/query-state';
import type { HistoryRange } from '@/lib/contracts/jobs/preload';
import { usePreloadHistory } from './queries';

const RANGES: Record<HistoryRange, string> = { '5m': '5 min', '1h': '1 hour', '24h': '24 hours' };

const SERIES: Series<'completed' | 'skipped' | 'failed' | 'waiting'>[] = [
  { key: 'completed', ...JOB_STATES.completed },
  { key: 'skipped', ...JOB_STATES.skipped },
  { key: 'failed', ...JOB_STATES.failed },
  { key: 'waiting', label: 'Pending or in progress', color: JOB_STATES.pending.color },
];

export function HistoryCard({ siteId }: { siteId: string }): ReactNode {
  const [range, rangePicker] = useRange(RANGES, '5m');
  const query = usePreloadHistory(siteId, range);
  return (
    <Card title="Queue over time" className="lg:col-span-2" actions={rangePicker}>
      <QueryState query={query} height={220}>
        {({ points }) => (
          <TimeChart label="URLs by state" series={SERIES} points={points} shape="areas" height={220} />
        )}
      </QueryState>
      <ul className="mt-3 flex flex-wrap gap-x-4 gap-y-1 text-[13px] text-muted">
        {SERIES.map(({ key, label, color }) => (
          <li key={key} className="flex items-center gap-2">
            <Swatch color={color} /> {label}
          </li>
        ))}
      </ul>
    </Card>
  );
}
