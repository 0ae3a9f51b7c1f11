'use client';

import { keepPreviousData, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api } from '@/components/api/client';
import { PreloadSummary } from '@/components/preload/preload-summary';
import type { PresetWords } from '@/components/sites/preset-words';
import { useSite } from '@/components/sites/queries';
import { Welcome } from '@/components/sites/welcome';
import { formatBytes, formatCount } from '@/components/ui/format';
import { QueryState } from '@/components/ui/query-state';
import { Segmented } from '@/components/ui/segmented';
import { Tile, Tiles } from '@/components/ui/tiles';
import { useSearchParam } from '@/components/ui/use-search-param';
import type { Site } from '@/lib/contracts/site';
import type { RangeStats, StatsRange } from '@/lib/contracts/stats';
import { hitRatio, requestCount } from './outcomes';
import { ReasonsCard } from './reasons-card';
import { TrafficCard } from './traffic-card';

const RANGES: Record<StatsRange, string> = {
  '15m': '15 min',
  '1h': '1 hour',
  '24h': '24 hours',
  '7d': '7 days',
  '30d': '30 days',
};

export function Overview({ initial, presets }: { initial: Site; presets: PresetWords }): ReactNode {
  const site = useSite(initial);
  const [chosen, choose] = useSearchParam('range');
  const range = Object.hasOwn(RANGES, chosen) ? (chosen as StatsRange) : '15m';
  const query = useQuery({
    queryKey: ['sites', site.id, 'stats', range],
    queryFn: () => api<RangeStats>('GET', `/sites/${site.id}/stats?range=${range}`),
    placeholderData: keepPreviousData,
    refetchInterval: range === '15m' || range === '1h' ? 2000 : 15_000,
  });
  return (
    <>
      <Welcome site={site} presets={presets} />
      <div className="-mb-1">
        <Segmented label="Time range" options={RANGES} value={range} onChange={choose} />
      </div>
      <QueryState query={query} height={440}>
        {(stats) => (
          <>
            <Tiles>
              <Tile label="Hit ratio" value={hitRatio(stats.totals)} hint="Of all requests" />
              <Tile
                label="Requests"
                value={formatCount(requestCount(stats.totals))}
                hint="Preload is not counted"
              />
              <Tile
                label="Sent to the origin"
                value={formatCount(stats.totals.miss + stats.totals.pass)}
                hint="Misses and passes"
              />
              <Tile label="Served from cache" value={formatBytes(stats.cacheBytes)} hint="Hits and grace" />
            </Tiles>
            <TrafficCard site={site} stats={stats} />
            <div className="grid gap-5 lg:grid-cols-3">
              <ReasonsCard siteId={site.id} outcome="miss" stats={stats} />
              <ReasonsCard siteId={site.id} outcome="pass" stats={stats} />
              <PreloadSummary siteId={site.id} />
            </div>
          </>
        )}
      </QueryState>
    </>
  );
}
