import { ProblemError } from '@/lib/contracts/api/problem';
import type { ProbeStatus } from '@/lib/contracts/cache/key-verdicts';
import { sqlOf } from '@/lib/db/client';
import { wakeWorkers } from '@/lib/jobs/wake';
import { audit, type ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';
import { presentProbe, rulesOf } from './rows';

export function probeNow(context: ServiceContext, siteId: string): Promise<ProbeStatus> {
  return context.db.$transaction(async (tx) => {
    const { standard, settings } = await rulesOf(tx, await requireSite(context, 'operate', siteId, tx));
    if (standard) throw new ProblemError(409, 'The standard preset has no key checks.');
    if (!settings.cache.keyChecks) throw new ProblemError(409, 'The key checks are off for this site.');
    const sql = sqlOf(tx);
    // Workers compare with the database's clock, and skip a row that was offered a moment ago.
    await sql(
      `INSERT INTO key_probe (site_id, due_at) VALUES ($1, now())
       ON CONFLICT (site_id) DO UPDATE SET due_at = now(), offered_at = NULL`,
      [siteId],
    );
    await audit(tx, context, { action: 'key-check.probe', siteId });
    await wakeWorkers(sql);
    return { ...presentProbe(await tx.keyProbe.findUnique({ where: { siteId } }), true), due: true };
  });
}
