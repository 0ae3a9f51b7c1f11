import { csvFile } from '@/lib/api/csv';
import { auditOperations } from '@/lib/api/operations/audit';
import { handle, route } from '@/lib/api/route';
import { exportAudit } from '@/lib/services/audit/export';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(auditOperations.export, async (context, { query, responseHeaders }) => {
    const { columns, rows } = await exportAudit(context, undefined, query);
    return csvFile(responseHeaders, 'audit-log.csv', columns, rows);
  }),
);
