import type { Page } from '@/lib/contracts/api/paging';
import type { FleetSite } from '@/lib/contracts/sites/fleet';
import type { FleetQuery } from '@/lib/contracts/sites/fleet-query';
import { hitRatioOf, requestsOf, viewFleet } from '@/lib/contracts/sites/fleet-view';
import { sqlOf } from '@/lib/db/client';
import { type ServiceContext, visibleSites } from '@/lib/services/context';
import { presentSite } from '@/lib/services/site/rows';
import type { Cell, Table } from '@/lib/services/stats/export';
import { periodOf } from '@/lib/stats/ranges';
import { readFigures } from './figures';

/** Every matching site in one page, since any order needs the figures of all. */
export async function listFleet(
  context: ServiceContext,
  { range, ...view }: FleetQuery,
): Promise<Page<FleetSite>> {
  const rows = await context.db.site.findMany({ where: visibleSites(context, 'view') });
  const figures = await readFigures(
    sqlOf(context.db),
    rows.map(({ id }) => id),
    periodOf(range),
  );
  const sites = rows.flatMap((row) => {
    const own = figures.get(row.id);
    return own ? [{ ...presentSite(row, context), ...own }] : [];
  });
  return { items: viewFleet(sites, view), nextCursor: null };
}

const COLUMNS: Record<string, (site: FleetSite) => Cell> = {
  ID: (site) => site.id,
  Name: (site) => site.name,
  URL: (site) => site.url,
  Aliases: (site) => site.aliases.join(' '),
  Group: (site) => site.group,
  Preset: (site) => site.preset,
  State: (site) => (site.paused ? 'paused' : site.developmentUntil ? 'development' : 'active'),
  Requests: requestsOf,
  'Hit ratio (%)'(site) {
    const ratio = hitRatioOf(site);
    return ratio === null ? null : Math.floor(ratio * 1000) / 10;
  },
  Hit: (site) => site.totals.hit,
  Grace: (site) => site.totals.grace,
  Miss: (site) => site.totals.miss,
  Pass: (site) => site.totals.pass,
  'Bytes from cache': (site) => site.cacheBytes,
  'Stored copies': (site) => site.cache?.entries ?? null,
  'Stored bytes': (site) => site.cache?.bytes ?? null,
  'Queued URLs': (site) => site.queue,
  'Origin health': (site) => site.originHealth.state,
};

/** The same list as a table. */
export async function fleetTable(context: ServiceContext, query: FleetQuery): Promise<Table> {
  const { items } = await listFleet(context, query);
  return {
    columns: Object.keys(COLUMNS),
    rows: items.map((site) => Object.values(COLUMNS).map((cell) => cell(site))),
  };
}
