import type { Token } from '@/lib/contracts/access/token';
import { isSerialId } from '@/lib/contracts/api/ids';
import { ProblemError } from '@/lib/contracts/api/problem';
import { audit, type ServiceContext } from '@/lib/services/context';
import { manageableTokens, presentToken, TOKEN_PARTS } from './rows';

export function revokeToken(context: ServiceContext, id: string): Promise<Token> {
  return context.db.$transaction(async (tx) => {
    const row =
      isSerialId(id) &&
      (await tx.apiToken.findFirst({
        where: { AND: [manageableTokens(context), { id: BigInt(id) }] },
        include: TOKEN_PARTS,
      }));
    if (!row) throw new ProblemError(404, 'There is no token with this ID.');
    const token = { ...presentToken(row, context), ended: true };
    const { name, role, createdBy, site } = token;
    await tx.apiToken.deleteMany({ where: { id: row.id } });
    await audit(tx, context, { action: 'token.revoke', siteId: site?.id, detail: { name, role, createdBy } });
    return token;
  });
}
