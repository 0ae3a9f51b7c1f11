/** The one writer of the audit log. It is plain SQL, so that the command line can use it without loading Prisma. */

export interface AuditRecord {
  /** Such as `site.create`. */
  action: string;
  siteId?: string;
  /** Never a password or token. */
  detail?: object;
}

/** The insert by itself, for a caller that makes it part of a larger statement. */
export function auditStatement(actor: string, records: AuditRecord[]): { text: string; values: unknown[] } {
  return {
    // Not now(), which is the start of the transaction and can be long before the change got its locks.
    text: `INSERT INTO audit_entry (actor, action, site_id, detail, created_at)
      SELECT $1::text, action, "siteId", coalesce(detail, '{}'), clock_timestamp()
      FROM jsonb_to_recordset($2::text::jsonb) AS record(action text, "siteId" text, detail jsonb)`,
    values: [actor, JSON.stringify(records)],
  };
}

/** Call it in the transaction that makes the change, so that both are saved or neither. */
export async function writeAudit(
  sql: (text: string, values: unknown[]) => Promise<unknown>,
  actor: string,
  records: AuditRecord[],
): Promise<void> {
  if (records.length === 0) return;
  const { text, values } = auditStatement(actor, records);
  await sql(text, values);
}
