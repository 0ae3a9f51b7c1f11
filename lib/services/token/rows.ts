import { isInForce, WITH_OWNER } from '@/lib/auth/api-token';
import type { UserRow } from '@/lib/auth/rights';
import { type Token, tokenRoleSchema } from '@/lib/contracts/access/token';
import type { ApiToken, Prisma } from '@/lib/db/generated/client';
import { type ServiceContext, visibleSiteIds } from '@/lib/services/context';

export const TOKEN_PARTS = { ...WITH_OWNER, site: { select: { id: true, name: true } } } as const;

/** People manage their own tokens, site admins also their sites', and instance admins all. A token sees itself. */
export function manageableTokens(context: ServiceContext): Prisma.ApiTokenWhereInput {
  const { role, userId, tokenId } = context.caller;
  if (role === 'admin') return {};
  if (userId === undefined) return { id: { in: tokenId === undefined ? [] : [tokenId] } };
  const siteIds = visibleSiteIds(context, 'configure');
  return { OR: [{ userId }, { siteId: siteIds ? { in: siteIds } : { not: null } }] };
}

export function presentToken(
  row: ApiToken & { user: UserRow | null; site: Token['site'] },
  { config }: ServiceContext,
): Token {
  return {
    id: String(row.id),
    name: row.name,
    role: tokenRoleSchema.parse(row.role),
    site: row.site,
    hint: row.hint,
    createdBy: row.user?.email ?? 'WARMFRONT_API_TOKEN',
    createdAt: row.createdAt.toISOString(),
    lastUsedAt: row.lastUsedAt?.toISOString() ?? null,
    expiresAt: row.expiresAt?.toISOString() ?? null,
    ended: !isInForce(row, config),
  };
}
