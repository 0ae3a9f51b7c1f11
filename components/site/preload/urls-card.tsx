'use client';

import { useQueryState } from 'nuqs';
import type { ReactNode } from 'react';
import { useCan } from '@/components/access/current-user';
import { usePagedQuery } from '@/components/api/use-paged-query';
import { JOB_STATE_SERIES } from '@/components/site/shared/job-states';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { formatCount } from '@/components/ui/format';
import { LoadMore } from '@/components/ui/query/load-more';
import { QueryState } from '@/components/ui/query/query-state';
import { Filter, UrlSearch, useFilters } from '@/components/ui/query/url-filters';
import { Table } from '@/components/ui/table';
import type { PreloadStatus, PreloadUrl } from '@/lib/contracts/jobs/preload';
import { SOURCES } from './labels';
import { preloadKey } from './queries';
import { URL_COLUMNS } from './url-columns';
import { AddUrlsDialog, EmptyListDialog } from './url-list-dialogs';

export function UrlsCard({ siteId, status }: { siteId: string; status: PreloadStatus }): ReactNode {
  const [source] = useQueryState('source');
  const { search, filtered } = useFilters(['state', 'reason', 'source']);
  const query = usePagedQuery<PreloadUrl>(
    [...preloadKey(siteId), 'urls', search],
    `/sites/${siteId}/preload/urls?${search}`,
    2000,
  );

  const empty = filtered ? (
    <EmptyState title="No URL matches">
      A page that is not listed is in no sitemap and has had no visit. You can add it yourself.
    </EmptyState>
  ) : (
    <EmptyState title="No URLs yet">Preload now reads the sitemaps.</EmptyState>
  );
  const actions = useCan('operate', siteId) && (
    <>
      {source === 'list' && Boolean(query.data?.length) && <EmptyListDialog siteId={siteId} />}
      <AddUrlsDialog siteId={siteId} />
    </>
  );
  return (
    <Card title="URLs" actions={actions} flush>
      <div className="grid gap-2 px-5 pb-4 sm:grid-cols-2 lg:grid-cols-[2fr_1fr_1fr_1fr]">
        <UrlSearch />
        <Filter
          name="state"
          options={JOB_STATE_SERIES.map(({ key, label }) => [
            key,
            `${label} (${formatCount(status.counts[key])})`,
          ])}
        />
        <Filter
          name="reason"
          options={status.reasons.map((entry) => [
            entry.reason,
            `${entry.reason} (${formatCount(entry.count)})`,
          ])}
        />
        <Filter name="source" options={Object.entries(SOURCES)} />
      </div>
      <QueryState query={query} height={320} empty={(urls) => urls.length === 0 && empty}>
        {(urls) => <Table label="Preload URLs" columns={URL_COLUMNS} rows={urls} rowKey={(url) => url.id} />}
      </QueryState>
      <LoadMore query={query} />
    </Card>
  );
}
