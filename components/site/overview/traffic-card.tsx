import { Activity } from 'lucide-react';
import Link from 'next/link';
import type { ReactNode } from 'react';
import { Swatch } from '@/components/charts/swatch';
import { TimeChart } from '@/components/charts/time-chart';
import { OUTCOME_SERIES } from '@/components/shared/outcome-series';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { formatCount, formatDuration } from '@/components/ui/format';
import type { Site } from '@/lib/contracts/sites/site';
import type { RangeStats } from '@/lib/contracts/sites/stats';
import { requestCount } from '@/lib/contracts/sites/totals';

const MIN_POINTS = 24;

/** A new site's first minutes would be too narrow to read, so the time before it was added is left out. */
export function sinceAdded({ series }: RangeStats, site: Site): RangeStats['series'] {
  const added = series.findLastIndex(({ at }) => at <= site.createdAt);
  return series.slice(Math.max(0, Math.min(added - 1, series.length - MIN_POINTS)));
}

export function TrafficCard({ site, stats }: { site: Site; stats: RangeStats }): ReactNode {
  if (requestCount(stats.totals) === 0) {
    return (
      <Card title="Requests">
        <EmptyState icon={<Activity />} title="No requests in this time">
          They appear here within seconds of reaching the proxy. Choose a longer range, or see{' '}
          <Link href={`/sites/${site.id}/connection`} className="link">
            how to send visitors to it
          </Link>
          .
        </EmptyState>
      </Card>
    );
  }
  const legend = (
    <ul aria-label="Requests by outcome" className="flex flex-wrap gap-x-5 gap-y-1 text-[13px]">
      {OUTCOME_SERIES.map(({ key, label, color, meaning }) => (
        <li key={key} title={meaning} className="flex items-center gap-1.5">
          <Swatch color={color} />
          <span className="text-muted">{label}</span>{' '}
          <span className="font-medium tabular-nums">{formatCount(stats.totals[key])}</span>
        </li>
      ))}
    </ul>
  );
  return (
    <Card title="Requests" description={`In steps of ${formatDuration(stats.stepSeconds)}`} actions={legend}>
      <TimeChart
        label="Requests over time"
        series={OUTCOME_SERIES}
        points={sinceAdded(stats, site)}
        height={220}
      />
    </Card>
  );
}
