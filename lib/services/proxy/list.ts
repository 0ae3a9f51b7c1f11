import { type Page, type PageQuery, toPage } from '@/lib/contracts/api/paging';
import type { ProxyNode } from '@/lib/contracts/cache/proxy-node';
import { LIVE_SECONDS } from '@/lib/purge/log';
import type { ServiceContext } from '@/lib/services/context';

/** Open to every caller: a site's screens say where its visitors are served. */
export async function listProxies(
  context: ServiceContext,
  { cursor = '', limit }: PageQuery,
): Promise<Page<ProxyNode>> {
  const nodes = await context.db.$queryRaw<ProxyNode[]>`
    SELECT id, name, address, seen_at > now() - ${LIVE_SECONDS}::int * interval '1 second' AS live
    FROM proxy_node WHERE id > ${cursor} ORDER BY id LIMIT ${limit + 1}::int`;
  return toPage(nodes, limit, (node) => node.id);
}
