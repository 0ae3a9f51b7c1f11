import { randomBytes } from 'node:crypto';
import { ProblemError } from '@/lib/contracts/api/problem';
import { seal, unseal } from '@/lib/runtime/secrets/secrets';
import { commitChange } from '@/lib/services/change';
import { audit, type ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';

export function newPurgeToken(): string {
  return randomBytes(24).toString('hex');
}

export async function revealPurgeToken(context: ServiceContext, id: string): Promise<{ token: string }> {
  const site = await requireSite(context, 'configure', id);
  const token = unseal(context.config.secret, site.purgeToken);
  if (!token)
    throw new ProblemError(409, 'The token was stored under another WARMFRONT_SECRET. Make a new one.');
  return { token };
}

export async function rotatePurgeToken(context: ServiceContext, id: string): Promise<{ token: string }> {
  const token = newPurgeToken();
  await commitChange(context, async ({ tx, position }) => {
    await requireSite(context, 'configure', id, tx);
    await tx.site.update({
      where: { id },
      data: { purgeToken: seal(context.config.secret, token), revision: position },
    });
    await audit(tx, context, { action: 'purge-token.rotate', siteId: id });
  });
  return { token };
}
