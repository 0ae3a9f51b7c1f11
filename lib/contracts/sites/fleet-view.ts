import { fold } from '@/lib/contracts/text/typed-text';
import type { FleetSite } from './fleet';
import { requestCount } from './totals';

/** How the list of all sites is searched and sorted. It has no parser in it, so that the screen can share it with the API. */

export function requestsOf({ totals }: FleetSite): number {
  return requestCount(totals);
}

/** Null without requests. */
export function hitRatioOf(site: FleetSite): number | null {
  const requests = requestsOf(site);
  return requests === 0 ? null : (site.totals.hit + site.totals.grace) / requests;
}

export function hasOriginTrouble({ originHealth }: FleetSite): boolean {
  return originHealth.state === 'failing' || originHealth.state === 'degraded';
}

export const FLEET_STATUSES = {
  'origin-trouble': { label: 'Origin trouble', holds: hasOriginTrouble },
  preloading: { label: 'URLs queued', holds: (site: FleetSite): boolean => site.queue > 0 },
  paused: { label: 'Paused', holds: (site: FleetSite): boolean => site.paused },
  development: {
    label: 'Development mode',
    holds: (site: FleetSite): boolean => site.developmentUntil !== null,
  },
  idle: { label: 'No requests', holds: (site: FleetSite): boolean => requestsOf(site) === 0 },
};

const SEVERITY = { unknown: null, healthy: 0, degraded: 1, failing: 2 };

export const FLEET_SORTS = {
  name: (site: FleetSite): string => site.name,
  group: (site: FleetSite): string | null => site.group,
  ratio: hitRatioOf,
  requests: requestsOf,
  size: (site: FleetSite): number | null => site.cache?.bytes ?? null,
  queue: (site: FleetSite): number => site.queue,
  origin: (site: FleetSite): number | null => SEVERITY[site.originHealth.state],
};

export interface FleetView {
  search?: string;
  group?: string;
  status?: keyof typeof FLEET_STATUSES;
  sort: keyof typeof FLEET_SORTS;
  order: 'asc' | 'desc';
}

const collator = new Intl.Collator('en', { numeric: true, sensitivity: 'base' });

function matches({ name, url, aliases, group, origin, id }: FleetSite, search: string): boolean {
  const text = fold([name, url, ...aliases, group, origin, id].join(' '));
  // A pasted address finds its site whatever its scheme and path.
  const words = fold(search)
    .split(/\s+/)
    .map((word) => word.replace(/^https?:\/\/([^/?#]*).*/, '$1'));
  return words.every((word) => text.includes(word));
}

/** Sites without a value come last in either order. */
export function viewFleet(
  sites: FleetSite[],
  { search, group, status, sort, order }: FleetView,
): FleetSite[] {
  const valueOf = FLEET_SORTS[sort];
  const compare = (a: string | number | null, b: string | number | null): number => {
    if (a === null || b === null) return Number(a === null) - Number(b === null);
    const difference =
      typeof a === 'number' && typeof b === 'number' ? a - b : collator.compare(String(a), String(b));
    return order === 'asc' ? difference : -difference;
  };
  return sites
    .filter(
      (site) =>
        (!search || matches(site, search)) &&
        (!group || site.group === group) &&
        (!status || FLEET_STATUSES[status].holds(site)),
    )
    .sort(
      (a, b) =>
        compare(valueOf(a), valueOf(b)) ||
        collator.compare(a.name, b.name) ||
        collator.compare(a.host, b.host),
    );
}
