import clsx from 'clsx';
import Link from 'next/link';
import type { ReactNode } from 'react';
import { ShareBar } from '@/components/charts/share-bar';
import { Sparkline } from '@/components/charts/sparkline';
import { OUTCOME_SERIES } from '@/components/shared/outcome-series';
import { Badge } from '@/components/ui/badge';
import { formatBytes, formatCount } from '@/components/ui/format';
import type { Column } from '@/components/ui/table';
import type { FleetSite } from '@/lib/contracts/sites/fleet';
import { type FleetView, hasOriginTrouble, requestsOf } from '@/lib/contracts/sites/fleet-view';
import { hitRatio } from '@/lib/contracts/sites/totals';

const NONE = <span className="text-muted">–</span>;

const HEALTH = {
  healthy: { label: 'Healthy', dot: 'bg-hit', text: 'text-muted' },
  degraded: { label: 'Some errors', dot: 'bg-miss', text: 'font-medium text-warn' },
  failing: { label: 'Failing', dot: 'bg-bad', text: 'font-medium text-bad' },
  unknown: { label: 'Unknown', dot: 'bg-edge', text: 'text-muted' },
};

function describeHealth({ originHealth: { requests, failures, at, cause } }: FleetSite): string {
  if (at === null) return 'The origin has had no request for a day.';
  const until = new Date(at).toLocaleTimeString(undefined, { timeStyle: 'short' });
  return `${formatCount(failures)} of ${formatCount(requests)} requests failed in the five minutes to ${until}. ${cause ?? ''}`.trim();
}

function Name({ site }: { site: FleetSite }): ReactNode {
  const { id, name, host, aliases, paused, developmentUntil, originHealth } = site;
  return (
    <>
      <div className="flex flex-wrap items-center gap-x-2">
        <Link href={`/sites/${id}`} prefetch={false} className="truncate font-medium hover:underline">
          {name}
        </Link>
        {paused && <Badge tone="warn">Paused</Badge>}
        {developmentUntil && <Badge tone="warn">Development mode</Badge>}
      </div>
      <p className="truncate text-[13px] text-muted" title={[host, ...aliases].join('\n')}>
        {host}
        {aliases.length > 0 && ` +${aliases.length}`}
      </p>
      {hasOriginTrouble(site) && (
        <p className={clsx('text-xs', originHealth.state === 'failing' ? 'text-bad' : 'text-warn')}>
          {originHealth.cause}
        </p>
      )}
    </>
  );
}

export const FLEET_COLUMNS: (Column<FleetSite> & { sort: FleetView['sort'] })[] = [
  // With no width of its own, the name takes what is left and is truncated.
  { sort: 'name', header: 'Site', className: 'w-full max-w-0', cell: (site) => <Name site={site} /> },
  {
    sort: 'group',
    header: 'Group',
    className: 'max-lg:hidden',
    cell: ({ group }) =>
      group ? (
        <span title={group} className="block max-w-32 truncate text-muted">
          {group}
        </span>
      ) : (
        NONE
      ),
  },
  {
    sort: 'ratio',
    header: 'Hit ratio',
    numeric: true,
    cell: (site) =>
      requestsOf(site) === 0 ? (
        NONE
      ) : (
        <div className="ml-auto w-14 space-y-1 sm:w-20">
          <p className="font-medium">{hitRatio(site.totals)}</p>
          <ShareBar series={OUTCOME_SERIES} values={site.totals} />
        </div>
      ),
  },
  {
    sort: 'requests',
    header: 'Requests',
    numeric: true,
    className: 'max-sm:hidden',
    cell: (site) => (
      <div className="flex items-center justify-end gap-3 sm:pl-3">
        {/* The last step is still filling, and would look like a fall. */}
        <Sparkline values={site.trend.at(-2) ? site.trend.slice(0, -1) : site.trend} />
        <span className="w-20 shrink-0">{formatCount(requestsOf(site))}</span>
      </div>
    ),
  },
  {
    sort: 'size',
    header: 'Cache size',
    numeric: true,
    className: 'whitespace-nowrap max-md:hidden',
    cell: ({ cache }) =>
      cache ? <span title={`${formatCount(cache.entries)} copies`}>{formatBytes(cache.bytes)}</span> : NONE,
  },
  {
    sort: 'queue',
    header: 'Queue',
    numeric: true,
    className: 'max-md:hidden',
    cell: ({ id, queue }) =>
      queue === 0 ? (
        <span className="text-muted">0</span>
      ) : (
        <Link href={`/sites/${id}/preload`} prefetch={false} className="hover:underline">
          {formatCount(queue)}
        </Link>
      ),
  },
  {
    sort: 'origin',
    header: 'Origin',
    className: 'max-sm:hidden',
    cell(site: FleetSite): ReactNode {
      const { label, dot, text } = HEALTH[site.originHealth.state];
      return (
        <span
          title={describeHealth(site)}
          className={clsx('flex items-center gap-2 text-[13px] whitespace-nowrap', text)}
        >
          <span className={clsx('size-2 rounded-full', dot)} /> {label}
        </span>
      );
    },
  },
];
