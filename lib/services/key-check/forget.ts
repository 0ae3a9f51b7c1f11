import type { InputName } from '@/lib/contracts/cache/key-checks';
import type { Confirmation } from '@/lib/contracts/cache/purge';
import { commitChange } from '@/lib/services/change';
import { audit, type ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';
import { requireVerdict } from './rows';

export async function forgetVerdict(
  context: ServiceContext,
  siteId: string,
  input: InputName,
): Promise<Confirmation> {
  const { confirmation } = await commitChange(context, async ({ tx, position }) => {
    await requireSite(context, 'configure', siteId, tx);
    const { kind, name, effect, override } = await requireVerdict(tx, siteId, input);
    await tx.keyVerdict.deleteMany({ where: { siteId, kind, name } });
    await tx.site.update({ where: { id: siteId }, data: { revision: position } });
    await audit(tx, context, {
      action: 'key-check.forget',
      siteId,
      detail: { [kind]: name, effect, override },
    });
  });
  return confirmation;
}
