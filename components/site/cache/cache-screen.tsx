'use client';

import { useQueryState } from 'nuqs';
import type { ReactNode } from 'react';
import { useCacheCount } from '@/components/site/shared/use-cache-count';
import { formatBytes, formatCount, formatShare } from '@/components/ui/format';
import { Notice } from '@/components/ui/notice';
import { QueryState } from '@/components/ui/query/query-state';
import { StatTile, StatTiles } from '@/components/ui/stat-tiles';
import type { CacheCount } from '@/lib/contracts/cache/listing';
import type { Site } from '@/lib/contracts/sites/site';
import { EntriesCard } from './entries-card';
import { FlagsCard } from './flags-card';

function Totals({ count: { urls, entries, bytes, states, partial } }: { count: CacheCount }): ReactNode {
  const more = partial ? '+' : '';
  return (
    <>
      <StatTiles>
        <StatTile label="Cached URLs" value={formatCount(urls) + more} hint="Pages and static files" />
        <StatTile label="Copies" value={formatCount(entries) + more} hint="One for each variant" />
        <StatTile
          label="Fresh"
          value={formatShare(states.fresh, entries)}
          hint={`${formatCount(entries - states.fresh)}${more} stale`}
        />
        <StatTile label="Size" value={formatBytes(bytes) + more} hint="With gzip and Brotli" />
      </StatTiles>
      {partial && (
        <Notice tone="info">
          These counts are partial. Counting stops early in a large cache, so that visitors are not slowed.
          The list below still reaches every entry.
        </Notice>
      )}
    </>
  );
}

export function CacheScreen({ site }: { site: Site }): ReactNode {
  const [proxy] = useQueryState('proxy', { defaultValue: '' });
  const counts = useCacheCount(site.id, proxy && new URLSearchParams({ proxy }).toString());
  return (
    <>
      <QueryState query={counts} height={108}>
        {(count) => <Totals count={count} />}
      </QueryState>
      <div className="grid items-start gap-5 lg:grid-cols-[minmax(0,1fr)_17rem]">
        <EntriesCard site={site} />
        <FlagsCard count={counts.data} />
      </div>
    </>
  );
}
