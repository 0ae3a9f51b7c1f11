import { fileResponse, operation } from '@/lib/api/operation';
import {
  auditEntrySchema,
  auditFilterSchema,
  auditQuerySchema,
  instanceAuditFilterSchema,
  instanceAuditQuerySchema,
} from '@/lib/contracts/access/audit';
import { pageSchema } from '@/lib/contracts/api/paging';

export const auditOperations = {
  list: operation({
    method: 'GET',
    path: '/api/v1/audit',
    needs: 'administer',
    summary: 'Read the whole audit log, newest first',
    query: instanceAuditQuerySchema,
    response: pageSchema(auditEntrySchema),
  }),
  export: operation({
    method: 'GET',
    path: '/api/v1/audit/export',
    needs: 'administer',
    summary: 'Download the whole audit log as CSV',
    query: instanceAuditFilterSchema,
    response: fileResponse,
  }),
  listSite: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/audit',
    needs: 'configure',
    summary: "Read a site's audit log, newest first",
    query: auditQuerySchema,
    response: pageSchema(auditEntrySchema),
  }),
  exportSite: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/audit/export',
    needs: 'configure',
    summary: "Download a site's audit log as CSV",
    query: auditFilterSchema,
    response: fileResponse,
  }),
};
