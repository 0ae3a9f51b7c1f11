import { csvFile } from '@/lib/api/csv';
import { auditOperations } from '@/lib/api/operations/audit';
import { handle, route } from '@/lib/api/route';
import { exportAudit } from '@/lib/services/audit/export';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(auditOperations.exportSite, async (context, { params, query, responseHeaders }) => {
    const { columns, rows } = await exportAudit(context, params.id, query);
    return csvFile(responseHeaders, `audit-log-${params.id}.csv`, columns, rows);
  }),
);
