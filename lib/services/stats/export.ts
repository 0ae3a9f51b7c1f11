import type { StatsRange } from '@/lib/contracts/sites/stats';
import type { ServiceContext } from '@/lib/services/context';
import { getRangeStats } from './get';

export type Cell = string | number | null;

export interface Table {
  columns: string[];
  rows: Cell[][];
}

/** A site's top lists. A reason's own row has its total, and the rows under it its causes. */
export async function topListsTable(
  context: ServiceContext,
  siteId: string,
  range: StatsRange,
): Promise<Table> {
  const { reasons, missedUrls } = await getRangeStats(context, siteId, range);
  const rows = [
    ...reasons.flatMap(({ outcome, reason, requests, setting = null, causes }) => [
      [outcome, reason, 'total', null, requests, setting],
      ...causes.map((cause) => [outcome, reason, cause.kind, cause.name, cause.requests, setting]),
    ]),
    ...missedUrls.map(({ reason, url, requests, setting = null }) => [
      'miss',
      reason,
      'url',
      url,
      requests,
      setting,
    ]),
  ];
  return { columns: ['Outcome', 'Reason', 'Kind', 'Name', 'Requests', 'Setting'], rows };
}
