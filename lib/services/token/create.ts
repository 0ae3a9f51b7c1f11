import { hashToken, newApiToken } from '@/lib/auth/api-token';
import { roleWords } from '@/lib/contracts/access/roles';
import type { CreatedToken, NewToken } from '@/lib/contracts/access/token';
import { ProblemError } from '@/lib/contracts/api/problem';
import { audit, authorize, refuseStoredToken, type ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';
import { presentToken, TOKEN_PARTS } from './rows';

const MAX_TOKENS_EACH = 1000;
const HINT_LENGTH = 9;
const DAY_MS = 86_400_000;

export async function createToken(context: ServiceContext, input: NewToken): Promise<CreatedToken> {
  refuseStoredToken(context);
  const { name, role, expiresInDays } = input;
  const siteId = input.siteId ?? undefined;
  const { permission } = roleWords[role];
  const { userId = null, issuer } = context.caller;
  const token = newApiToken();
  return context.db.$transaction(async (tx) => {
    if (siteId === undefined) authorize(context, permission);
    else await requireSite(context, permission, siteId, tx);
    if ((await tx.apiToken.count({ where: { userId } })) >= MAX_TOKENS_EACH) {
      throw new ProblemError(409, `You already have ${MAX_TOKENS_EACH} tokens. Revoke one first.`);
    }
    const row = await tx.apiToken.create({
      data: {
        ...{ name, role, siteId, userId, issuer },
        hash: hashToken(token),
        hint: token.slice(0, HINT_LENGTH),
        expiresAt: expiresInDays ? new Date(Date.now() + expiresInDays * DAY_MS) : null,
      },
      include: TOKEN_PARTS,
    });
    await audit(tx, context, { action: 'token.create', siteId, detail: { name, role, expiresInDays } });
    return { ...presentToken(row, context), token };
  });
}
