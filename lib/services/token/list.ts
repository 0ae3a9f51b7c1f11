import type { Token, TokenQuery } from '@/lib/contracts/access/token';
import { type Page, serialCursor, toPage } from '@/lib/contracts/api/paging';
import type { ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';
import { manageableTokens, presentToken, TOKEN_PARTS } from './rows';

/** Newest first. */
export async function listTokens(
  context: ServiceContext,
  { site, cursor, limit }: TokenQuery,
): Promise<Page<Token>> {
  if (site !== undefined) await requireSite(context, 'view', site);
  const rows = await context.db.apiToken.findMany({
    where: { AND: [manageableTokens(context), { siteId: site, id: { lt: serialCursor(cursor) } }] },
    include: TOKEN_PARTS,
    orderBy: { id: 'desc' },
    take: limit + 1,
  });
  const tokens = rows.map((row) => presentToken(row, context));
  return toPage(tokens, limit, (token) => token.id);
}
