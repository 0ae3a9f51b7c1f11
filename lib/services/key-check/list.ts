import type { KeyCheckStatus } from '@/lib/contracts/cache/key-verdicts';
import { sqlOf } from '@/lib/db/client';
import { liveWorkers } from '@/lib/scheduler/workers';
import type { ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';
import { isFull, presentProbe, presentVerdict, rulesOf } from './rows';

/** A site's verdicts are bounded, so they come in one page. */
export async function listKeyChecks(context: ServiceContext, siteId: string): Promise<KeyCheckStatus> {
  const { db } = context;
  const rules = await rulesOf(db, await requireSite(context, 'view', siteId));
  const [rows, probe, full, workers] = await Promise.all([
    db.keyVerdict.findMany({
      where: { siteId },
      // New ones come last, so that a row does not move from under the pointer.
      orderBy: [{ decidedAt: 'asc' }, { kind: 'asc' }, { name: 'asc' }],
    }),
    db.keyProbe.findUnique({ where: { siteId } }),
    isFull(db, siteId),
    liveWorkers(sqlOf(db)),
  ]);
  const enabled = !rules.standard && rules.settings.cache.keyChecks;
  return {
    enabled,
    full: full && !rules.standard,
    workerAlive: workers.length > 0,
    probe: presentProbe(probe, enabled),
    verdicts: rows
      .map((row) => presentVerdict(row, rules, full))
      .sort((a, b) => Number(a.effect === 'none') - Number(b.effect === 'none')),
  };
}
