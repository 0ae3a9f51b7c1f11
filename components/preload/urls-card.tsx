'use client';

import { type ReactNode, useEffect, useState } from 'react';
import { usePagedQuery } from '@/components/api/use-paged-query';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { Input, Select } from '@/components/ui/field';
import { formatCount } from '@/components/ui/format';
import { LoadMore } from '@/components/ui/load-more';
import { QueryState } from '@/components/ui/query-state';
import { Table } from '@/components/ui/table';
import { useSearchParam } from '@/components/ui/use-search-param';
import type { PreloadStatus, PreloadUrl } from '@/lib/contracts/preload';
import { AddUrls, RemoveOwnUrls } from './own-list';
import { preloadKey } from './queries';
import { URL_COLUMNS } from './url-columns';
import { SOURCES, STATE_SERIES } from './words';

const TYPING_PAUSE_MS = 250;

function useSettled(text: string): string {
  const [settled, setSettled] = useState(text);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(text), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [text]);
  return settled;
}

function Filter({
  name,
  options,
}: {
  name: 'state' | 'reason' | 'source';
  options: [value: string, label: string][];
}): ReactNode {
  const [value, setValue] = useSearchParam(name);
  const gone = value !== '' && !options.some(([option]) => option === value);
  return (
    <Select aria-label={`Filter by ${name}`} value={value} onChange={(event) => setValue(event.target.value)}>
      <option value="">Any {name}</option>
      {gone && <option>{value}</option>}
      {options.map(([option, label]) => (
        <option key={option} value={option}>
          {label}
        </option>
      ))}
    </Select>
  );
}

export function UrlsCard({ siteId, status }: { siteId: string; status: PreloadStatus }): ReactNode {
  const [typed, setTyped] = useSearchParam('search');
  const [[state], [reason], [source]] = [
    useSearchParam('state'),
    useSearchParam('reason'),
    useSearchParam('source'),
  ];
  const filters = Object.entries({ search: useSettled(typed), state, reason, source }).filter(
    ([, value]) => value !== '',
  );
  const search = new URLSearchParams([...filters, ['limit', '50']]).toString();
  const query = usePagedQuery<PreloadUrl>(
    [...preloadKey(siteId), 'urls', search],
    `/sites/${siteId}/preload/urls?${search}`,
    2000,
  );

  const empty =
    filters.length > 0 ? (
      <EmptyState title="No URL matches">
        A page that is not listed is in no sitemap and has had no visit. You can add it yourself.
      </EmptyState>
    ) : (
      <EmptyState title="No URLs yet">Preload now reads the sitemaps.</EmptyState>
    );
  const actions = (
    <>
      {source === 'list' && Boolean(query.data?.length) && <RemoveOwnUrls siteId={siteId} />}
      <AddUrls siteId={siteId} />
    </>
  );
  return (
    <Card title="URLs" actions={actions} flush>
      <div className="grid gap-2 px-5 pb-4 sm:grid-cols-2 lg:grid-cols-[2fr_1fr_1fr_1fr]">
        <Input
          type="search"
          aria-label="Search URLs"
          placeholder="Search by path or full URL"
          defaultValue={typed}
          onChange={(event) => setTyped(event.target.value)}
        />
        <Filter
          name="state"
          options={STATE_SERIES.map(({ key, label }) => [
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
