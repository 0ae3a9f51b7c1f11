import type { TargetTest } from '@/lib/contracts/sites/downstream';
import { sendItem, testItem } from '@/lib/downstream/send';
import type { ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';
import { requireTarget } from './rows';

/** A test that passes also ends the wait before the next retry. */
export async function testTarget(context: ServiceContext, siteId: string, id: string): Promise<TargetTest> {
  const { db, config } = context;
  const site = await requireSite(context, 'operate', siteId);
  const target = { ...(await requireTarget(db, siteId, id)), site };
  const failure = await sendItem(config.secret, target, testItem(target));
  if (failure) return { ok: false, summary: failure.message };
  await db.downstreamTarget.updateMany({ where: { id }, data: { retryAt: null } });
  return { ok: true, summary: 'It accepted a test request. Nothing was cleared.' };
}
