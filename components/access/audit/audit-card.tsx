'use client';

import { ScrollText } from 'lucide-react';
import { useQueryState } from 'nuqs';
import { type ReactNode, useState } from 'react';
import { usePagedQuery } from '@/components/api/use-paged-query';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { Input } from '@/components/ui/form/field';
import { ErrorNotice } from '@/components/ui/notice';
import { DownloadButton } from '@/components/ui/query/download-button';
import { LoadMore } from '@/components/ui/query/load-more';
import { QueryState } from '@/components/ui/query/query-state';
import { Filter, UrlSearch, useFilters } from '@/components/ui/query/url-filters';
import type { AuditEntry } from '@/lib/contracts/access/audit';
import type { SiteName } from '@/lib/contracts/sites/site';
import { AuditRow } from './audit-row';
import { INSTANCE_AREAS, SITE_AREAS } from './labels';

/** The start of a day, or of a later one, in the reader's time zone. A year that is half typed gives nothing. */
function startOfDay(day: string, later = 0): string | undefined {
  const date = new Date(`${day}T00:00`);
  if (!(date.getFullYear() >= 1971 && date.getFullYear() < 9999)) return undefined;
  date.setDate(date.getDate() + later);
  return date.toISOString();
}

function DayFilter({ name, label }: { name: string; label: string }): ReactNode {
  const [day, setDay] = useQueryState(name, { defaultValue: '' });
  return (
    <label className="flex items-center gap-2 text-muted">
      <span className="max-sm:w-9 max-sm:shrink-0">{label}</span>
      <Input
        type="date"
        className="text-ink"
        defaultValue={day}
        onChange={(event) => setDay(event.target.value)}
      />
    </label>
  );
}

function useAuditFilters(): { query: string; filtered: boolean } {
  const { search, filtered } = useFilters(['action', 'site']);
  const from = startOfDay(useQueryState('from', { defaultValue: '' })[0]);
  const before = startOfDay(useQueryState('to', { defaultValue: '' })[0], 1);
  const period = new URLSearchParams({ ...(from && { from }), ...(before && { before }) });
  return { query: `${search}&${period}`, filtered: filtered || period.size > 0 };
}

/** One site's log or, given `sites` to filter by, the whole of it. */
export function AuditCard({ siteId, sites }: { siteId?: string; sites?: SiteName[] }): ReactNode {
  const path = siteId ? `/sites/${siteId}/audit` : '/audit';
  const { query, filtered } = useAuditFilters();
  const entries = usePagedQuery<AuditEntry>(['audit', path, query], `${path}?${query}`, 10_000);
  const [exportError, setExportError] = useState<Error | null>(null);
  const empty = (
    <EmptyState icon={<ScrollText />} title={filtered ? 'No entry matches' : 'Nothing has happened yet'}>
      {filtered ? 'Try a shorter word or a longer period.' : 'Every change and every clear appears here.'}
    </EmptyState>
  );
  return (
    <Card
      title={siteId ? 'Audit log' : 'Entries'}
      description="Newest first. The log keeps a year."
      actions={
        <DownloadButton path={`${path}/export?${query}`} onError={setExportError}>
          Export CSV
        </DownloadButton>
      }
      flush
    >
      <div className="space-y-2 px-5 pb-4">
        <div className="flex flex-wrap gap-2 *:grow max-sm:*:w-full">
          <div className="sm:basis-56">
            <UrlSearch label="Search the audit log" placeholder="Search people and details" />
          </div>
          <Filter name="action" options={sites ? INSTANCE_AREAS : SITE_AREAS} />
          {sites && (
            <div className="sm:basis-40">
              <Filter name="site" options={sites.map(({ id, name }) => [id, name])} />
            </div>
          )}
          <DayFilter name="from" label="From" />
          <DayFilter name="to" label="To" />
        </div>
        <ErrorNotice error={exportError} />
      </div>
      <QueryState query={entries} height={320} empty={(all) => all.length === 0 && empty}>
        {(all) => (
          <ul>
            {all.map((entry) => (
              <AuditRow key={entry.id} entry={entry} showSite={!siteId} />
            ))}
          </ul>
        )}
      </QueryState>
      <LoadMore query={entries} />
    </Card>
  );
}
