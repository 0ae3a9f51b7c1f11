'use client';

import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { api } from '@/components/api/client';
import { useRange } from '@/components/charts/use-range';
import { STATS_RANGES } from '@/components/shared/stats-ranges';
import type { PresetLabels } from '@/components/site/connection/preset-labels';
import { PreloadSummary } from '@/components/site/preload/preload-summary';
import { useSite } from '@/components/site/shared/queries';
import { formatBytes, formatLargeCount, formatMilliseconds } from '@/components/ui/format';
import { ErrorNotice } from '@/components/ui/notice';
import { DownloadButton } from '@/components/ui/query/download-button';
import { QueryState } from '@/components/ui/query/query-state';
import { StatTile, StatTiles } from '@/components/ui/stat-tiles';
import type { Site } from '@/lib/contracts/sites/site';
import type { RangeStats } from '@/lib/contracts/sites/stats';
import { hitRatio, requestCount } from '@/lib/contracts/sites/totals';
import { TopCauseNotice, MissedUrlsCard } from './causes';
import { ReasonsCard } from './reasons-card';
import { SiteAddedCard } from './site-added-card';
import { sinceAdded, TrafficCard } from './traffic-card';
import { TrendCards } from './trend-cards';

export function OverviewScreen({ initial, presets }: { initial: Site; presets: PresetLabels }): ReactNode {
  const site = useSite(initial);
  const [range, rangePicker] = useRange(STATS_RANGES, '15m');
  const [exportError, setExportError] = useState<Error | null>(null);
  const query = useQuery({
    queryKey: ['sites', site.id, 'stats', range],
    queryFn: () => api<RangeStats>('GET', `/sites/${site.id}/stats?range=${range}`),
    placeholderData: keepPreviousData,
    refetchInterval: range === '15m' || range === '1h' ? 2000 : 15_000,
  });
  return (
    <>
      <SiteAddedCard site={site} presets={presets} />
      <div className="-mb-1 flex flex-wrap items-center justify-between gap-2">
        {rangePicker}
        <DownloadButton path={`/sites/${site.id}/stats/export?range=${range}`} onError={setExportError}>
          Export top lists
        </DownloadButton>
      </div>
      <ErrorNotice error={exportError} />
      <QueryState query={query} height={440}>
        {(stats) => (
          <>
            <StatTiles>
              <StatTile label="Hit ratio" value={hitRatio(stats.totals)} hint="Of all requests" />
              <StatTile
                label="Requests"
                value={formatLargeCount(requestCount(stats.totals))}
                hint={`${formatLargeCount(stats.totals.miss + stats.totals.pass)} to the origin`}
              />
              <StatTile
                label="Served from cache"
                value={formatBytes(stats.cacheBytes)}
                hint="Hits and grace"
              />
              <StatTile
                label="Origin time saved"
                value={formatMilliseconds(stats.savedMs)}
                hint="Waiting avoided"
              />
            </StatTiles>
            <TopCauseNotice siteId={site.id} stats={stats} />
            <TrafficCard site={site} stats={stats} />
            <TrendCards timings={stats.timings} points={sinceAdded(stats, site)} />
            <div className="grid gap-5 lg:grid-cols-2">
              <ReasonsCard siteId={site.id} outcome="pass" stats={stats} />
              <MissedUrlsCard siteId={site.id} stats={stats} />
              <ReasonsCard siteId={site.id} outcome="miss" stats={stats} />
              <PreloadSummary siteId={site.id} />
            </div>
          </>
        )}
      </QueryState>
    </>
  );
}
