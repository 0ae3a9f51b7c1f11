import type { AuditEntry, AuditFilter } from '@/lib/contracts/access/audit';
import { authorize, type ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';

/** A purge may name thousands of URLs, which neither a screen nor a spreadsheet's cell can hold. */
const DETAIL_CHARACTERS = 8000;

/** A site's log is for its admins, and the whole log for instance admins. Returns the filter, narrowed to the site. */
export async function authorizeAudit(
  context: ServiceContext,
  siteId: string | undefined,
  filter: AuditFilter,
): Promise<AuditFilter> {
  if (siteId === undefined) authorize(context, 'administer');
  else await requireSite(context, 'configure', siteId);
  return { ...filter, site: siteId ?? filter.site };
}

/** Newest first, from below an ID. */
export async function readAudit(
  { db }: ServiceContext,
  { site, search, action, from, before }: AuditFilter,
  { below, count }: { below: bigint | undefined; count: number },
): Promise<AuditEntry[]> {
  const rows = await db.$queryRawUnsafe<(Omit<AuditEntry, 'createdAt'> & { createdAt: Date })[]>(
    `SELECT entry.id::text, entry.created_at AS "createdAt", actor, action, site_id AS "siteId", site.name AS "siteName",
       CASE WHEN length(detail::text) > ${DETAIL_CHARACTERS} OR jsonb_typeof(detail) <> 'object'
         THEN jsonb_build_object('shortened', left(detail::text, ${DETAIL_CHARACTERS})) ELSE detail END AS detail
     FROM (
       SELECT * FROM audit_entry
       WHERE ($1::text IS NULL OR site_id = $1)
         AND ($2::text IS NULL OR strpos(lower(actor || ' ' || detail::text), lower($2)) > 0)
         AND ($3::text IS NULL OR action = $3 OR starts_with(action, $3 || '.'))
         AND ($4::timestamptz IS NULL OR created_at >= $4)
         AND ($5::timestamptz IS NULL OR created_at < $5)
         AND ($6::bigint IS NULL OR id < $6)
       ORDER BY id DESC LIMIT $7::int
     ) entry LEFT JOIN site ON site.id = site_id
     ORDER BY entry.id DESC`,
    ...[site, search, action, from, before, below, count].map((value) =>
      value === '' ? null : (value ?? null),
    ),
  );
  return rows.map((row) => ({ ...row, createdAt: row.createdAt.toISOString() }));
}
