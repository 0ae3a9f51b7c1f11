import { ProblemError } from '@/lib/contracts/api/problem';
import type { InputName, Override } from '@/lib/contracts/cache/key-checks';
import type { ChangedVerdict } from '@/lib/contracts/cache/key-verdicts';
import { commitChange } from '@/lib/services/change';
import { audit, type ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';
import { isFull, overridesFor, presentVerdict, requireVerdict, rulesOf } from './rows';

/** Null returns to what the checks found. A copy depends on its key alone, so none needs a purge. */
export async function overruleVerdict(
  context: ServiceContext,
  siteId: string,
  input: InputName,
  override: Override | null,
): Promise<ChangedVerdict> {
  const { result, confirmation } = await commitChange(context, async ({ tx, position }) => {
    const site = await requireSite(context, 'configure', siteId, tx);
    const row = await requireVerdict(tx, siteId, input);
    const { kind, name } = row;
    if (override && !overridesFor(row).includes(override))
      throw new ProblemError(409, 'Every request comes from some device, so the device cannot bypass.');
    await tx.keyVerdict.updateMany({ where: { siteId, kind, name }, data: { override } });
    await tx.site.update({ where: { id: siteId }, data: { revision: position } });
    await audit(tx, context, {
      action: override ? 'key-check.overrule' : 'key-check.clear-override',
      siteId,
      detail: { [kind]: name, override: { from: row.override, to: override } },
    });
    return presentVerdict({ ...row, override }, await rulesOf(tx, site), await isFull(tx, siteId));
  });
  return { ...result, confirmation };
}
