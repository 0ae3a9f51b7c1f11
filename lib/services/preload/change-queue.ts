import { ProblemError } from '@/lib/contracts/api/problem';
import { sqlOf } from '@/lib/db/client';
import type { Site as SiteRow } from '@/lib/db/generated/client';
import { LONG_TRANSACTION } from '@/lib/jobs/transact';
import { wakeWorkers } from '@/lib/jobs/wake';
import { ensureQueue } from '@/lib/preload/queue/requeue';
import { recordSample } from '@/lib/preload/queue/samples';
import type { Sql } from '@/lib/purge/log';
import { audit, type ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';

export function requirePreloadable({ preset }: SiteRow): void {
  if (preset === 'standard') {
    throw new ProblemError(
      409,
      'A site on the standard preset is never preloaded. Choose another preset to preload it.',
    );
  }
}

/** Authorises, changes a site's queue and audits that, in one transaction. `change` returns the audit's detail. */
export function changeQueue<Detail extends object>(
  context: ServiceContext,
  siteId: string,
  action: string,
  change: (sql: Sql, site: SiteRow) => Promise<Detail>,
): Promise<Detail> {
  return context.db.$transaction(async (tx) => {
    const site = await requireSite(context, 'operate', siteId, tx);
    const sql = sqlOf(tx);
    await ensureQueue(sql, siteId);
    const detail = await change(sql, site);
    await recordSample(sql, siteId);
    await audit(tx, context, { action: `preload.${action}`, siteId, detail });
    await wakeWorkers(sql);
    return detail;
  }, LONG_TRANSACTION);
}
