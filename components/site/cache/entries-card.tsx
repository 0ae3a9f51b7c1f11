'use client';

import { DatabaseZap } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { usePagedQuery } from '@/components/api/use-paged-query';
import { COPY_STATES } from '@/components/site/shared/entry-labels';
import { ProxyPicker } from '@/components/site/shared/proxy-picker';
import { CACHE_REFRESH_MS, useCacheCount } from '@/components/site/shared/use-cache-count';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { useDebounced } from '@/components/ui/hooks/use-debounced';
import { ErrorNotice } from '@/components/ui/notice';
import { DownloadButton } from '@/components/ui/query/download-button';
import { LoadMore } from '@/components/ui/query/load-more';
import { QueryState } from '@/components/ui/query/query-state';
import { Filter, UrlSearch, useFilters } from '@/components/ui/query/url-filters';
import { Table } from '@/components/ui/table';
import type { CachedUrl } from '@/lib/contracts/cache/listing';
import type { Site } from '@/lib/contracts/sites/site';
import { copiesWords } from '@/lib/contracts/text/format';
import { entryColumns } from './entry-columns';

function Matching({ siteId, search }: { siteId: string; search: string }): ReactNode {
  const { data, isPlaceholderData } = useCacheCount(siteId, search);
  return data && !isPlaceholderData ? `${copiesWords(data)} match.` : 'Counting…';
}

export function EntriesCard({ site }: { site: Site }): ReactNode {
  const filters = useFilters(['flag', 'state', 'kind', 'proxy']);
  const search = useDebounced(filters.search);
  const path = `/sites/${site.id}/cache`;
  const query = usePagedQuery<CachedUrl>(
    ['sites', site.id, 'cache', search],
    `${path}?${search}`,
    CACHE_REFRESH_MS,
  );
  const [exportError, setExportError] = useState<Error | null>(null);

  const empty = query.hasNextPage ? (
    <EmptyState title="Nothing so far">
      Only part of the cache has been searched. Show more goes on from there.
    </EmptyState>
  ) : filters.filtered ? (
    <EmptyState title="No cached URL matches">The inspector says why a page is not cached.</EmptyState>
  ) : (
    <EmptyState icon={<DatabaseZap />} title="Nothing is cached">
      Pages appear here once they are visited or preloaded.
    </EmptyState>
  );
  return (
    <Card
      title="Entries"
      description={
        filters.filtered && !query.error ? (
          <Matching siteId={site.id} search={search} />
        ) : (
          'Choose a URL to inspect it.'
        )
      }
      actions={
        <>
          <ProxyPicker />
          <DownloadButton path={`${path}/export?${search}`} onError={setExportError}>
            Export CSV
          </DownloadButton>
        </>
      }
      flush
    >
      <div className="grid grid-cols-2 gap-2 px-5 pb-4 md:grid-cols-[2fr_1.4fr_1fr_1fr]">
        <div className="max-md:col-span-2">
          <UrlSearch />
        </div>
        <div className="max-md:col-span-2">
          <UrlSearch name="flag" label="Filter by flag" placeholder="Flag or pattern" />
        </div>
        <Filter
          name="state"
          options={Object.entries(COPY_STATES).map(([state, { label }]) => [state, label])}
        />
        <Filter
          name="kind"
          options={[
            ['page', 'Pages'],
            ['static', 'Static files'],
          ]}
        />
        <div className="col-span-full empty:hidden">
          <ErrorNotice error={exportError} />
        </div>
      </div>
      <QueryState query={query} height={320} empty={(urls) => urls.length === 0 && empty}>
        {(urls) => (
          <Table
            label="Cached URLs"
            columns={entryColumns(site.id)}
            rows={urls}
            rowKey={(url) => url.target}
          />
        )}
      </QueryState>
      <LoadMore query={query} />
    </Card>
  );
}
