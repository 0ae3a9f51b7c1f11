import { ProblemError } from '@/lib/contracts/api/problem';
import type { CacheFilter } from '@/lib/contracts/cache/listing';
import type { ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';
import { listCache } from './list';

const MAX_ROWS = 100_000;
const MAX_SECONDS = 60;
const COLUMNS = [
  'URL',
  'Variant',
  'Varies by',
  'State',
  'Status',
  'Type',
  'Bytes',
  'Stored at',
  'Fresh until',
  'Flags',
];

interface CacheTable {
  host: string;
  columns: string[];
  rows: (string | number)[][];
}

/** One row for each copy. Fails past the limits, because a truncated file would look complete. */
export async function exportCache(
  context: ServiceContext,
  siteId: string,
  filter: CacheFilter,
): Promise<CacheTable> {
  const { host, url } = await requireSite(context, 'view', siteId);
  const deadline = Date.now() + MAX_SECONDS * 1000;
  const rows: CacheTable['rows'] = [];
  let { proxy } = filter;
  for (let cursor: string | undefined; ;) {
    const page = await listCache(context, siteId, { ...filter, proxy, cursor, limit: 500 });
    for (const { target, copies } of page.items) {
      for (const { variant, vary, state, status, type, bytes, storedAt, freshUntil, flags } of copies)
        rows.push([
          url + target,
          variant,
          vary.join(' '),
          state,
          status,
          type,
          bytes,
          storedAt,
          freshUntil ?? '',
          flags.join(' '),
        ]);
    }
    if (rows.length > MAX_ROWS)
      throw new ProblemError(
        413,
        'More than 100,000 copies match. Narrow the export by search or flag, or page through the list.',
      );
    if (page.nextCursor === null) return { host, columns: COLUMNS, rows };
    if (Date.now() > deadline)
      throw new ProblemError(
        503,
        `The cache could not be read within ${MAX_SECONDS} seconds. Page through the list instead.`,
      );
    [cursor, proxy] = [page.nextCursor, page.proxy];
  }
}
