import { fileResponse, operation } from '@/lib/api/operation';
import { pageSchema } from '@/lib/contracts/api/paging';
import {
  jobChoiceSchema,
  jobDetailSchema,
  jobQuerySchema,
  jobSchema,
  jobsChangedSchema,
  optimizationStatusSchema,
} from '@/lib/contracts/optimizer/optimization';
import { auditRequestSchema, pageAuditSchema } from '@/lib/contracts/optimizer/page-audit';

export const optimizationOperations = {
  get: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/optimizations',
    needs: 'view',
    summary: 'Count the optimisation jobs by state',
    response: optimizationStatusSchema,
  }),
  listJobs: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/optimizations/jobs',
    needs: 'view',
    summary: 'List the jobs',
    query: jobQuerySchema,
    response: pageSchema(jobSchema),
  }),
  getJob: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/optimizations/jobs/{job}',
    needs: 'view',
    summary: 'Read a job with its stylesheets and screenshots',
    response: jobDetailSchema,
  }),
  getAsset: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/optimizations/assets/{hash}',
    needs: 'view',
    summary: 'Download used CSS or a screenshot',
    response: fileResponse,
  }),
  listAudits: operation({
    method: 'GET',
    path: '/api/v1/sites/{id}/optimizations/audits',
    needs: 'view',
    summary: 'List recent page audits, with their results and preview links',
    response: pageSchema(pageAuditSchema),
  }),
  createAudit: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/optimizations/audits',
    needs: 'operate',
    summary: 'Optimise and measure one page, without changing what visitors get',
    body: auditRequestSchema,
    response: pageAuditSchema,
    status: 202,
  }),
  retry: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/optimizations/retry',
    needs: 'operate',
    summary: 'Try failed jobs again',
    body: jobChoiceSchema,
    response: jobsChangedSchema,
  }),
  clear: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/optimizations/clear',
    needs: 'operate',
    summary: 'Clear used CSS, every other result and failures. Pages stay cached',
    body: jobChoiceSchema,
    response: jobsChangedSchema,
  }),
};
