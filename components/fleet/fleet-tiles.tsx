import { useQueryState } from 'nuqs';
import type { ReactNode } from 'react';
import { formatBytes, formatLargeCount, formatShare } from '@/components/ui/format';
import { StatTile, StatTiles } from '@/components/ui/stat-tiles';
import type { FleetSite } from '@/lib/contracts/sites/fleet';
import { hasOriginTrouble, requestsOf } from '@/lib/contracts/sites/fleet-view';
import { counted } from '@/lib/contracts/text/counted';

/** The sums of the sites that the filters leave. */
export function FleetTiles({ sites }: { sites: FleetSite[] }): ReactNode {
  const [, setStatus] = useQueryState('status');
  const sum = (figure: (site: FleetSite) => number): number =>
    sites.reduce((total, site) => total + figure(site), 0);
  const troubled = sites.filter(hasOriginTrouble).length;
  const show = (
    <button type="button" className="link" onClick={() => setStatus('origin-trouble')}>
      Show them
    </button>
  );
  return (
    <StatTiles>
      <StatTile
        label="Hit ratio"
        value={formatShare(
          sum(({ totals }) => totals.hit + totals.grace),
          sum(requestsOf),
        )}
        hint={`Across ${counted(sites.length, 'site')}`}
      />
      <StatTile
        label="Requests"
        value={formatLargeCount(sum(requestsOf))}
        hint={`${formatBytes(sum((site) => site.cacheBytes))} from cache`}
      />
      <StatTile
        label="Cache size"
        value={sites.some(({ cache }) => cache) ? formatBytes(sum(({ cache }) => cache?.bytes ?? 0)) : '–'}
        hint={`${counted(
          sum(({ queue }) => queue),
          'URL',
        )} queued`}
      />
      <StatTile
        label="Origins in trouble"
        value={<span className={troubled > 0 ? 'text-bad' : undefined}>{troubled}</span>}
        hint={troubled > 0 ? show : 'By their latest responses'}
      />
    </StatTiles>
  );
}
