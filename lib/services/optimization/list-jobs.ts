import { type Page, serialCursor, toPage } from '@/lib/contracts/api/paging';
import type { JobQuery, OptimizationJob } from '@/lib/contracts/optimizer/optimization';
import { joinTarget, normalizePath, parseAddress, splitTarget } from '@/lib/contracts/text/url';
import type { ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';
import { escapeLike } from '@/lib/text/sql';
import { presentJob, stagesOf } from './rows';

/** Targets are percent-encoded, and people type accents or paste full URLs. */
function asStored(search: string): string {
  const { path, query } = parseAddress(search) ?? splitTarget(search);
  const spelled = normalizePath(`/${path}`).slice(1);
  return escapeLike(joinTarget({ path: spelled, query: normalizePath(`/${query}`).slice(1) }));
}

/** In the order in which the pages were first stored. */
export async function listJobs(
  context: ServiceContext,
  siteId: string,
  { cursor, limit, search, state, dropped }: JobQuery,
): Promise<Page<OptimizationJob>> {
  const stages = await stagesOf(context.db, await requireSite(context, 'view', siteId));
  const rows = await context.db.optimizationJob.findMany({
    where: {
      siteId,
      state,
      id: { gt: serialCursor(cursor) },
      ...(dropped && { report: { path: ['dropped'], array_contains: [{ step: dropped }] } }),
      ...(search && { target: { contains: asStored(search), mode: 'insensitive' } }),
    },
    include: { plan: { select: { bytesBefore: true, bytesAfter: true } } },
    orderBy: { id: 'asc' },
    take: limit + 1,
  });
  return toPage(
    rows.map((row) => presentJob(row, stages)),
    limit,
    (job) => job.id,
  );
}
