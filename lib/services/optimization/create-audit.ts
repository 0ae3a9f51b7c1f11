import { judgeTarget } from '@/lib/cache/request/target';
import { compileRules } from '@/lib/cache/rules';
import { invalidFields, ProblemError } from '@/lib/contracts/api/problem';
import type { AuditRequest, PageAudit } from '@/lib/contracts/optimizer/page-audit';
import { reasons } from '@/lib/contracts/reasons/cache';
import { sqlOf } from '@/lib/db/client';
import { wakeWorkers } from '@/lib/jobs/wake';
import { targetOf } from '@/lib/services/cache/inspect';
import { audit, type ServiceContext } from '@/lib/services/context';
import { globalDefaults, requireSite, ruledSiteOf } from '@/lib/services/site/rows';
import { presentAudit } from './list-audits';

const MAX_WAITING = 3;
const MAX_KEPT = 20;

/** Asks the worker to optimise and measure one page. Nothing that visitors get is changed. */
export function createPageAudit(
  context: ServiceContext,
  siteId: string,
  { url, level }: AuditRequest,
): Promise<PageAudit> {
  return context.db.$transaction(async (tx) => {
    const site = await requireSite(context, 'operate', siteId, tx);
    const ruled = ruledSiteOf(site, await globalDefaults(tx));
    const settings = { ...ruled.settings, cache: { ...ruled.settings.cache, enabled: true } };
    const verdict = judgeTarget(compileRules({ ...ruled, settings }), targetOf(site, url));
    if (!verdict.cacheable || verdict.looksStatic) {
      const why = verdict.cacheable ? 'This is a static file.' : reasons[verdict.reason].text;
      throw invalidFields([{ field: 'url', message: `Only cacheable pages are optimised. ${why}` }]);
    }
    await tx.$executeRaw`INSERT INTO optimizer_site (site_id) VALUES (${siteId}) ON CONFLICT DO NOTHING`;
    const earlier = await tx.pageAudit.findMany({
      where: { siteId },
      select: { id: true, state: true },
      orderBy: { createdAt: 'desc' },
    });
    if (earlier.filter(({ state }) => state === 'pending').length >= MAX_WAITING)
      throw new ProblemError(
        429,
        `${MAX_WAITING} audits of this site are waiting already. Try again when one is done.`,
      );
    await tx.pageAudit.deleteMany({ where: { id: { in: earlier.slice(MAX_KEPT - 1).map(({ id }) => id) } } });
    const { target } = verdict;
    const row = await tx.pageAudit.create({ data: { siteId, target, level, state: 'pending' } });
    await audit(tx, context, { action: 'optimization.audit', siteId, detail: { target, level } });
    await wakeWorkers(sqlOf(tx));
    return presentAudit(context, site, row);
  });
}
