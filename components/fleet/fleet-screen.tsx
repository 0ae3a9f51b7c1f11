'use client';

import { keepPreviousData, useQuery, useQueryClient } from '@tanstack/react-query';
import { Globe, Plus, Search } from 'lucide-react';
import { useQueryState } from 'nuqs';
import { type ReactNode, useState } from 'react';
import { useCan } from '@/components/access/current-user';
import { api } from '@/components/api/client';
import { useRange } from '@/components/charts/use-range';
import { type ActionResult, ResultNotice } from '@/components/shared/result-notice';
import { STATS_RANGES } from '@/components/shared/stats-ranges';
import { ButtonLink } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { Input } from '@/components/ui/form/field';
import { ErrorNotice } from '@/components/ui/notice';
import { PageHeader } from '@/components/ui/page-header';
import { DownloadButton } from '@/components/ui/query/download-button';
import { QueryState } from '@/components/ui/query/query-state';
import { Filter } from '@/components/ui/query/url-filters';
import type { Page } from '@/lib/contracts/api/paging';
import type { FleetSite } from '@/lib/contracts/sites/fleet';
import { FLEET_STATUSES, viewFleet } from '@/lib/contracts/sites/fleet-view';
import type { StatsRange } from '@/lib/contracts/sites/stats';
import { BulkBar } from './bulk-bar';
import type { SettingsCatalogue } from './bulk-settings';
import { FleetTable } from './fleet-table';
import { FleetTiles } from './fleet-tiles';
import { useFleetView } from './use-fleet-view';

function NoSites({ mayAdd }: { mayAdd: boolean }): ReactNode {
  const add = (
    <ButtonLink href="/sites/new" variant="primary">
      Add your first site
    </ButtonLink>
  );
  return (
    <Card className="py-8">
      <EmptyState icon={<Globe />} title="No sites yet" action={mayAdd && add}>
        {mayAdd
          ? "Tell Warmfront a site's address and where its web server is. Nothing changes for visitors until you send them to the proxy."
          : 'A site appears here once an admin gives you a role on it.'}
      </EmptyState>
    </Card>
  );
}

interface FleetProps {
  all: FleetSite[];
  range: StatsRange;
  rangePicker: ReactNode;
  catalogue: SettingsCatalogue;
}

function Fleet({ all, range, rangePicker, catalogue }: FleetProps): ReactNode {
  const client = useQueryClient();
  const [view, sortBy] = useFleetView();
  const [search, setSearch] = useQueryState('search', { defaultValue: '' });
  const [ids, setIds] = useState(new Set<string>());
  const [result, setResult] = useState<ActionResult>();
  const [exportError, setExportError] = useState<Error | null>(null);

  const sites = viewFleet(all, view);
  // A site that a filter hides is never acted on.
  const chosen = sites.filter(({ id }) => ids.has(id));
  const groups = [...new Set(all.flatMap(({ group }) => group ?? []))].sort((a, b) => a.localeCompare(b));
  const select = (changed: FleetSite[], on: boolean): void => {
    const next = new Set(ids);
    for (const { id } of changed) next[on ? 'add' : 'delete'](id);
    setIds(next);
  };
  const report = (next: ActionResult): void => {
    setResult(next);
    void client.invalidateQueries({ queryKey: ['site-list'] });
  };
  const exported = new URLSearchParams(Object.entries({ ...view, range }).filter(([, value]) => value));

  return (
    <>
      <div className="-mb-1 flex flex-wrap items-center justify-between gap-2">
        {rangePicker}
        <DownloadButton path={`/fleet/export?${exported}`} onError={setExportError}>
          Export CSV
        </DownloadButton>
      </div>
      <FleetTiles sites={sites} />
      <ErrorNotice error={exportError} />
      <Card flush>
        <div className="grid grid-cols-2 gap-2 p-3 sm:px-5 md:grid-cols-[minmax(0,1fr)_11rem_11rem]">
          <Input
            type="search"
            aria-label="Search sites"
            placeholder="Search by name, address or group"
            maxLength={300}
            className="max-md:col-span-2"
            value={search}
            onChange={(event) => setSearch(event.target.value)}
          />
          <Filter name="group" options={groups.map((group) => [group, group])} />
          <Filter
            name="status"
            options={Object.entries(FLEET_STATUSES).map(([status, { label }]) => [status, label])}
          />
        </div>
        {sites.length === 0 ? (
          <div className="border-t">
            <EmptyState icon={<Search />} title="No site matches">
              Try a shorter search, or another group or status.
            </EmptyState>
          </div>
        ) : (
          <FleetTable
            sites={sites}
            view={view}
            onSort={sortBy}
            selection={
              all.some(({ permissions }) => permissions.includes('operate'))
                ? { ids, set: select }
                : undefined
            }
          />
        )}
      </Card>
      {/* The margin keeps the page from scrolling when the focus comes back to one of these buttons. */}
      <div className="sticky bottom-3 z-10 grid gap-2 empty:hidden **:-scroll-mb-24">
        {result && (
          <div className="rounded-lg bg-surface shadow-lg">
            <ResultNotice {...result} onDismiss={() => setResult(undefined)} />
          </div>
        )}
        {chosen.length > 0 && (
          <BulkBar
            chosen={chosen}
            groups={groups}
            catalogue={catalogue}
            onDone={report}
            onDeselect={() => setIds(new Set())}
          />
        )}
      </div>
    </>
  );
}

export function FleetScreen({ catalogue }: { catalogue: SettingsCatalogue }): ReactNode {
  const mayAdd = useCan('administer');
  const [range, rangePicker] = useRange(STATS_RANGES, '24h');
  const query = useQuery({
    queryKey: ['site-list', 'fleet', range],
    queryFn: async () => (await api<Page<FleetSite>>('GET', `/fleet?range=${range}`)).items,
    placeholderData: keepPreviousData,
    refetchInterval: 5000,
  });
  const isEmpty = query.data?.length === 0;
  const actions = mayAdd && (
    <ButtonLink href="/sites/new" variant={isEmpty ? 'secondary' : 'primary'}>
      <Plus /> Add site
    </ButtonLink>
  );
  return (
    <>
      <PageHeader title="Sites" actions={actions} />
      <QueryState query={query} height={420} empty={() => isEmpty && <NoSites mayAdd={mayAdd} />}>
        {(all) => <Fleet all={all} range={range} rangePicker={rangePicker} catalogue={catalogue} />}
      </QueryState>
    </>
  );
}
