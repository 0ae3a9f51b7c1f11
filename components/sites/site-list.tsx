'use client';

import { ChevronRight, Globe, Plus } from 'lucide-react';
import Link from 'next/link';
import type { ReactNode } from 'react';
import { usePagedQuery } from '@/components/api/use-paged-query';
import { ShareBar } from '@/components/charts/share-bar';
import { hitRatio, OUTCOME_SERIES, requestCount } from '@/components/stats/outcomes';
import { Badge } from '@/components/ui/badge';
import { ButtonLink } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { formatCount } from '@/components/ui/format';
import { LoadMore } from '@/components/ui/load-more';
import { PageHeader } from '@/components/ui/page-header';
import { QueryState } from '@/components/ui/query-state';
import type { ListedSite } from '@/lib/contracts/site';
import type { PresetWords } from './preset-words';

function SiteRow({ site, presets }: { site: ListedSite; presets: PresetWords }): ReactNode {
  const requests = requestCount(site.recent);
  return (
    <li className="relative flex flex-wrap items-center gap-x-4 gap-y-3 px-5 py-4 hover:bg-subtle/60">
      <span
        aria-hidden
        className="grid size-10 shrink-0 place-items-center rounded-lg border bg-subtle font-semibold text-muted uppercase"
      >
        {Array.from(site.name)[0]}
      </span>
      <div className="min-w-0 flex-1 basis-40">
        <div className="flex flex-wrap items-center gap-x-2 gap-y-1">
          <Link
            href={`/sites/${site.id}`}
            prefetch={false}
            className="truncate font-medium after:absolute after:inset-0"
          >
            {site.name}
          </Link>
          {site.preset !== 'generic' && <Badge>{presets[site.preset].label}</Badge>}
          {site.developmentUntil && <Badge tone="warn">Development mode</Badge>}
        </div>
        <p className="truncate text-[13px] text-muted">{site.url}</p>
      </div>
      <div className="w-full space-y-1.5 text-[13px] text-muted tabular-nums sm:w-72">
        {requests === 0 ? (
          <p>No requests in 24 hours</p>
        ) : (
          <p className="flex justify-between">
            <span>
              <span className="font-semibold text-ink">{hitRatio(site.recent)}</span> hit ratio
            </span>{' '}
            <span>
              {formatCount(requests)} {requests === 1 ? 'request' : 'requests'}
            </span>
          </p>
        )}
        <ShareBar series={OUTCOME_SERIES} values={site.recent} />
      </div>
      <ChevronRight className="size-4 text-muted max-sm:hidden" />
    </li>
  );
}

export function SiteList({ presets }: { presets: PresetWords }): ReactNode {
  const sites = usePagedQuery<ListedSite>(['site-list'], '/sites', 5000);
  const firstSite = (
    <Card className="py-8">
      <EmptyState
        icon={<Globe />}
        title="No sites yet"
        action={
          <ButtonLink href="/sites/new" variant="primary">
            Add your first site
          </ButtonLink>
        }
      >
        Tell Warmfront a site's address and where its web server is. Nothing changes for visitors until you
        send them to the proxy.
      </EmptyState>
    </Card>
  );
  return (
    <>
      <PageHeader
        title="Sites"
        description={sites.data?.length !== 0 && 'Figures cover the last 24 hours.'}
        actions={
          <ButtonLink href="/sites/new" variant={sites.data?.length === 0 ? 'secondary' : 'primary'}>
            <Plus /> Add site
          </ButtonLink>
        }
      />
      <QueryState query={sites} empty={(items) => items.length === 0 && firstSite}>
        {(items) => (
          <Card flush>
            <ul className="divide-y">
              {items.map((site) => (
                <SiteRow key={site.id} site={site} presets={presets} />
              ))}
            </ul>
            <LoadMore query={sites} />
          </Card>
        )}
      </QueryState>
    </>
  );
}
