import { WITH_ROLES } from '@/lib/auth/rights';
import type { User, UserQuery } from '@/lib/contracts/access/user';
import { type Page, type PageQuery, serialCursor, toPage } from '@/lib/contracts/api/paging';
import type { Prisma } from '@/lib/db/generated/client';
import { authorize, type ServiceContext } from '@/lib/services/context';
import { escapeLike } from '@/lib/text/sql';
import { presentUser } from './rows';

/** In order of email. The cursor is a count, because an address may be longer than a cursor can be. */
export async function pageOfUsers(
  { db }: ServiceContext,
  where: Prisma.UserWhereInput,
  { cursor, limit }: PageQuery,
): Promise<Page<User>> {
  const skip = Math.min(Number(serialCursor(cursor) ?? 0), 2 ** 30);
  const rows = await db.user.findMany({
    where,
    include: WITH_ROLES,
    orderBy: { email: 'asc' },
    skip,
    take: limit + 1,
  });
  return toPage(rows.map(presentUser), limit, () => String(skip + limit));
}

export function listUsers(context: ServiceContext, { search = '', ...page }: UserQuery): Promise<Page<User>> {
  authorize(context, 'administer');
  // Prisma hands LIKE's wildcards through.
  const contains = escapeLike(search.toLowerCase());
  return pageOfUsers(context, { email: { contains } }, page);
}
