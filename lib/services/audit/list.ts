import type { AuditEntry, AuditQuery } from '@/lib/contracts/access/audit';
import { type Page, serialCursor, toPage } from '@/lib/contracts/api/paging';
import type { ServiceContext } from '@/lib/services/context';
import { authorizeAudit, readAudit } from './read';

/** One site's log or, without an ID, the whole of it. */
export async function listAudit(
  context: ServiceContext,
  siteId: string | undefined,
  { cursor, limit, ...asked }: AuditQuery,
): Promise<Page<AuditEntry>> {
  const filter = await authorizeAudit(context, siteId, asked);
  const entries = await readAudit(context, filter, { below: serialCursor(cursor), count: limit + 1 });
  return toPage(entries, limit, (entry) => entry.id);
}
