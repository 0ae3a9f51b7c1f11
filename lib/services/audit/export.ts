import type { AuditFilter } from '@/lib/contracts/access/audit';
import { ProblemError } from '@/lib/contracts/api/problem';
import type { ServiceContext } from '@/lib/services/context';
import { authorizeAudit, readAudit } from './read';

const BATCH = 2000;
const MAX_ROWS = 100_000;
const MAX_MEGABYTES = 30;
const COLUMNS = ['Time', 'Actor', 'Action', 'Site', 'Site ID', 'Details'];

/** Fails past the limits, because a truncated file would look complete. */
export async function exportAudit(
  context: ServiceContext,
  siteId: string | undefined,
  asked: AuditFilter,
): Promise<{ columns: string[]; rows: (string | null)[][] }> {
  const filter = await authorizeAudit(context, siteId, asked);
  const rows: (string | null)[][] = [];
  let size = 0;
  let below: bigint | undefined;
  do {
    const entries = await readAudit(context, filter, { below, count: BATCH });
    for (const entry of entries) {
      const detail = JSON.stringify(entry.detail);
      size += detail.length;
      rows.push([entry.createdAt, entry.actor, entry.action, entry.siteName, entry.siteId, detail]);
    }
    if (rows.length > MAX_ROWS || size > MAX_MEGABYTES * 2 ** 20) {
      throw new ProblemError(
        413,
        `Over 100,000 entries or ${MAX_MEGABYTES} MB match. Choose a shorter period.`,
      );
    }
    const last = entries[BATCH - 1];
    below = last && BigInt(last.id);
  } while (below !== undefined);
  return { columns: COLUMNS, rows };
}
